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

void construct(Graph* graph, int num_checks, int num_outputs, const Compressed& checks, const Compressed& outputs,
               const Array<const int32_t>& weights, const Array<const int8_t>& priors) {
    new (graph) Graph(num_checks, num_outputs, {copied(checks.first), copied(checks.second)},
                      {copied(outputs.first), copied(outputs.second)}, copied(weights), copied(priors));
}

void decode_batch(const Graph& graph, const Settings& settings, const Array<const uint8_t, 2>& syndromes,
                  const Array<uint8_t, 2>& outputs, const std::string& instruction_set) {
    if (syndromes.shape(1) != size_t(graph.num_checks + 7) / 8 || outputs.shape(0) != syndromes.shape(0) ||
        outputs.shape(1) != size_t(graph.num_outputs + 7) / 8)
        throw std::invalid_argument("the arrays' shapes do not fit the graph");
    const Isa isa = choose_isa(instruction_set);
    nb::gil_scoped_release released;
    decode(graph, settings, isa, {syndromes.shape(0), syndromes.data(), outputs.data()}, [] {
        nb::gil_scoped_acquire acquired;
        if (PyErr_CheckSignals()) throw nb::python_error();
    });
}

}  // namespace

NB_MODULE(_relay, module) {
    module.def("instruction_sets", supported_isas);
    nb::class_<Settings>(module, "Settings")
        .def(nb::init<int, int, int, int, int, int, int, int, int, int, uint64_t>(), nb::kw_only(),
             "first_iterations"_a, "leg_iterations"_a, "legs"_a, "trusted_iterations"_a, "solutions"_a,
             "first_strength"_a, "low_strength"_a, "high_strength"_a, "message_limit"_a, "message_scale"_a,
             "seed"_a);
    nb::class_<Graph>(module, "Graph")
        .def("__init__", construct, "num_checks"_a, "num_outputs"_a, "checks"_a, "outputs"_a, "weights"_a,
             "priors"_a)
        .def("decode", decode_batch, "settings"_a, "syndromes"_a, "outputs"_a.noconvert(), "instruction_set"_a);
}
