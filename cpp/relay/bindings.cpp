#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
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
               const Compressed& observables, const Array<const int32_t>& weights, double coarse_per_nat) {
    new (graph) Graph(num_checks, num_committed, num_observables, {copied(checks.first), copied(checks.second)},
                      {copied(observables.first), copied(observables.second)}, copied(weights), coarse_per_nat);
}

// Returns the 32-bit numbers (shot, fault) for each fault of each answer, if asked to list them.
auto decode_batch(const Graph& graph, const Settings& settings, const Array<uint8_t, 2>& detectors,
                  uint32_t first_detector, const Array<uint8_t, 2>& observables, const Array<uint8_t>& legs,
                  const std::optional<std::pair<Compressed, Array<const int32_t>>>& new_weights, bool list_faults,
                  const std::string& isa_name) {
    Batch batch{detectors.shape(0), detectors.data(),   detectors.shape(1),
                first_detector,     observables.data(), observables.shape(1)};
    if (8 * batch.detector_bytes < batch.first_detector + graph.num_checks ||
        8 * batch.observable_bytes < size_t(graph.num_observables) || observables.shape(0) != batch.shots ||
        legs.size() != batch.shots)
        throw std::invalid_argument("the arrays' shapes do not fit the graph");
    batch.legs = legs.data();
    Rows reweighted;
    if (new_weights) {
        const auto& [faults, weights] = *new_weights;
        reweighted = {copied(faults.first), copied(faults.second)};
        reweighted.require_shape(int(batch.shots), graph.num_faults);
        if (weights.size() != reweighted.items.size()) throw std::invalid_argument("each fault needs one weight");
        batch.reweighted = &reweighted;
        batch.new_weights = {weights.data(), weights.size()};
    }
    std::vector<int32_t> solutions;
    if (list_faults) batch.solutions = &solutions;
    const Isa isa = choose_isa(isa_name);
    {
        nb::gil_scoped_release released;
        Poller poller([] {
            nb::gil_scoped_acquire acquired;
            if (PyErr_CheckSignals()) throw nb::python_error();
        });
        decode(graph, settings, isa, batch, poller);
    }
    return nb::bytes(solutions.data(), solutions.size() * sizeof(int32_t));
}

}  // namespace

NB_MODULE(_relay, module) {
    module.def("instruction_sets", supported_isas);
    module.attr("WEIGHT_PER_NAT") = weight_per_nat;
    nb::class_<Settings>(module, "Settings")
        .def(nb::init<int, int, int, int, int, int, int, int, int, int, int, int, int, int, int, uint64_t>(),
             nb::kw_only(), "first_iterations"_a, "leg_iterations"_a, "legs"_a, "trusted_iterations"_a,
             "trusted_checks"_a, "solutions"_a, "dissent"_a, "osd_faults"_a, "first_strength"_a,
             "low_strength"_a, "high_strength"_a, "message_limit"_a, "message_scale"_a, "leak"_a,
             "lone_sweep"_a, "seed"_a);
    nb::class_<Graph>(module, "Graph")
        .def("__init__", construct, "num_checks"_a, "num_committed"_a, "num_observables"_a, "checks"_a,
             "observables"_a, "weights"_a, "coarse_per_nat"_a)
        .def("decode", decode_batch, "settings"_a, "detectors"_a.noconvert(), "first_detector"_a,
             "observables"_a.noconvert(), "legs"_a.noconvert(), "new_weights"_a.none(), "list_faults"_a,
             "instruction_set"_a);
}
