#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <stdexcept>

#include "beam.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace {

template <class T, int Dimensions = 1>
using Array = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

std::vector<beam::Solution> search(const Array<uint8_t, 2>& flips, const Array<uint64_t>& syndromes,
                                   const Array<uint64_t>& observables, const Array<int32_t>& costs, int width,
                                   int check_cost, int max_size, int wanted) {
    const size_t count = flips.shape(0);
    if (syndromes.size() != count || observables.size() != count || costs.size() != count)
        throw std::invalid_argument("the arrays' shapes do not fit the faults");
    const auto is_cost = [](int cost) { return 0 <= cost && cost <= 1000; };
    if (std::min({width, max_size, wanted}) < 1 || !is_cost(check_cost) ||
        !std::all_of(costs.data(), costs.data() + count, is_cost))
        throw std::invalid_argument("a cost or a setting is out of range");
    const nb::gil_scoped_release no_gil;
    std::vector<beam::Fault> faults;
    for (size_t i = 0; i < count; ++i) {
        faults.push_back({{}, syndromes(i), observables(i), costs(i)});
        for (size_t check = 0; check < flips.shape(1); ++check)
            if (flips(i, check)) faults.back().checks.push_back(int32_t(check));
    }
    return beam::search(int(flips.shape(1)), faults, {width, check_cost, max_size, wanted});
}

}  // namespace

NB_MODULE(_beam, module) {
    module.def("search", search, "flips"_a, "syndromes"_a, "observables"_a, "costs"_a, nb::kw_only(), "width"_a,
               "check_cost"_a, "max_size"_a, "wanted"_a);
}
