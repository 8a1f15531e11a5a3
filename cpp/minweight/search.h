#pragma once

#include <functional>

#include "common/isa.h"
#include "problem.h"

namespace minweight {

struct Request {
    int weight;  // look for at most this many columns
    // Abandon a set that is shown to need more than this many further columns. Below `weight` the
    // search is a heuristic: it finds string-like solutions early, and excludes nothing.
    double reach;
    int threads;
    Isa isa;
    std::function<bool(uint64_t nodes)> go_on;  // asked on the calling thread; no voids the answer
};

struct Answer {
    std::vector<int32_t> solution;  // empty if none was found; the same for any number of threads
    uint64_t nodes;
};

Answer search(const Problem& problem, const Request& request);

}  // namespace minweight
