// The minimum-weight problem where no column has more than two rows, which is one of shortest paths.
#pragma once

#include "problem.h"

namespace minweight {

// The fewest columns that cancel on every row and flip an observable, or none if there are none.
std::vector<int32_t> shortest_cycle(int rows, const Lists& rows_of, const Lists& observables_of, const Poll& poll);

}  // namespace minweight
