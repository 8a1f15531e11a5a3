#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "relay/relay.h"

namespace nb = nanobind;
using namespace nb::literals;
using namespace relay;

namespace {

template <class T, int dimensions = 1>
using Array = nb::ndarray<T, nb::ndim<dimensions>, nb::c_contig, nb::device::cpu>;
using Compressed = std::pair<Array<const int32_t>, Array<const int32_t>>;

template <class T>
std::vector<T> copied(const Array<const T>& array) {
    return {array.data(), array.data() + array.size()};
}

void construct(Graph* graph, int num_checks, int num_committed, int num_observables, const Compressed& checks,
               const Compressed& observables, const Array<const int32_t>& weights,
               const Array<const int8_t>& priors) {
    new (graph) Graph(num_checks, num_committed, num_observables, {copied(checks.first), copied(checks.second)},
                      {copied(observables.first), copied(observables.second)}, copied(weights), copied(priors));
}

void decode_batch(const Graph& graph, const Settings& settings, const Array<uint8_t, 2>& detectors,
                  uint32_t first_detector, const Array<uint8_t, 2>& observables, const std::string& isa_name) {
    const Batch batch{detectors.shape(0), detectors.data(),   detectors.shape(1),
                      first_detector,     observables.data(), observables.shape(1)};
    if (8 * batch.detector_bytes < batch.first_detector + graph.num_checks ||
        8 * batch.observable_bytes < size_t(graph.num_observables) || observables.shape(0) != batch.shots)
        throw std::invalid_argument("the arrays' shapes do not fit the graph");
    const Isa isa = choose_isa(isa_name);
    nb::gil_scoped_release released;
    Poller poller([] {
        nb::gil_scoped_acquire acquired;
        if (PyErr_CheckSignals()) throw nb::python_error();
    });
    decode(graph, settings, isa, batch, poller);
}

}  // namespace

NB_MODULE(_relay, module) {
    module.def("instruction_sets", supported_isas);
    nb::class_<Settings>(module, "Settings")
        .def(nb::init<int, int, int, int, int, int, int, int, int, int, int, int, int, int, uint64_t>(),
             nb::kw_only(), "first_iterations"_a, "leg_iterations"_a, "legs"_a, "trusted_iterations"_a,
             "trusted_checks"_a, "solutions"_a, "dissent"_a, "osd_faults"_a, "first_strength"_a,
             "low_strength"_a, "high_strength"_a, "message_limit"_a, "message_scale"_a, "leak"_a, "seed"_a);
    nb::class_<Graph>(module, "Graph")
        .def("__init__", construct, "num_checks"_a, "num_committed"_a, "num_observables"_a, "checks"_a,
             "observables"_a, "weights"_a, "priors"_a)
        .def("decode", decode_batch, "settings"_a, "detectors"_a.noconvert(), "first_detector"_a,
             "observables"_a.noconvert(), "instruction_set"_a);
}
