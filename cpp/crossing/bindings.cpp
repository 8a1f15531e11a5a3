#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/vector.h>

#include "beam.h"

namespace nb = nanobind;
using namespace nb::literals;
using namespace crossing;

NB_MODULE(_crossing, module) {
    using NoGil = nb::call_guard<nb::gil_scoped_release>;
    module.attr("MOST_LOGICALS") = most_logicals;
    nb::class_<Charges>(module, "Charges")
        .def(nb::init<const std::vector<Cell>&, const std::vector<Cell>&>(), NoGil())
        .def_prop_ro("dimension", &Charges::dimension)
        .def("lines_crossed", lines_crossed, "faults"_a, "normal"_a, nb::kw_only(), "count"_a, "beam"_a, "lit"_a,
             NoGil());
}
