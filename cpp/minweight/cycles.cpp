// Rows are vertices and columns are edges. One more vertex, the boundary, stands in for the ends
// that a column lacks. A lightest solution is then a shortest cycle that flips an observable.
//
// Take a breadth-first tree whose root lies on that cycle. Each edge closes a walk: down the tree to
// one of its ends, and back up from the other. For the cycle's edges these walks are no longer than
// the cycle, and they add up to it, so one of them flips the observable too. The cycle holds an edge
// that flips the observable, so one end of each such edge gives enough roots.
//
// Observables are taken 64 at a time, which keeps the memory linear however many there are.
#include "cycles.h"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <stdexcept>

namespace minweight {

std::vector<int32_t> shortest_cycle(int rows, const Lists& rows_of, const Lists& observables_of, const Poll& poll) {
    require_columns(rows, rows_of, observables_of);
    const int boundary = rows;
    std::vector<std::array<int, 2>> ends(rows_of.size(), {boundary, boundary});
    std::vector<std::vector<int>> edges_at(rows + 1);
    std::map<int, std::vector<std::array<int, 2>>> groups;  // for each 64 observables: an edge, and a bit
    for (int edge = 0; edge < rows_of.size(); ++edge) {
        if (rows_of[edge].size() > 2) throw std::invalid_argument("a column has more than two rows");
        std::copy(rows_of[edge].begin(), rows_of[edge].end(), ends[edge].begin());
        for (int end : ends[edge]) edges_at[end].push_back(edge);
        for (int observable : observables_of[edge]) groups[observable / 64].push_back({edge, observable % 64});
    }
    const auto across = [&](int edge, int vertex) { return ends[edge][0] ^ ends[edge][1] ^ vertex; };

    struct Vertex {
        int depth = -1, edge_to_parent = -1;
        uint64_t flipped = 0;  // by the path from the root
    };
    std::vector<Vertex> tree(rows + 1);
    std::vector<uint64_t> flips(ends.size());
    std::vector<int> queue, searched_in_group(rows + 1, -1);
    std::vector<int32_t> best;
    int shortest = std::numeric_limits<int>::max();
    size_t visits = 0;
    for (const auto& [group, flipping] : groups) {
        for (const auto& [edge, bit] : flipping) flips[edge] |= uint64_t{1} << bit;
        for (const auto& first : flipping) {
            const int root = ends[first[0]][1];
            if (searched_in_group[root] == group) continue;
            tree[root] = {0, -1, 0};
            queue.assign(1, root);
            for (size_t i = 0; i < queue.size() && 2 * tree[queue[i]].depth + 1 < shortest; ++i) {
                if (++visits % 4096 == 0) poll();
                const int from = queue[i];
                for (int edge : edges_at[from]) {
                    const int to = across(edge, from);
                    // Every cycle through an earlier root has been accounted for.
                    if (searched_in_group[to] == group) continue;
                    const uint64_t flipped = tree[from].flipped ^ flips[edge];
                    if (tree[to].depth < 0) {
                        tree[to] = {tree[from].depth + 1, edge, flipped};
                        queue.push_back(to);
                    } else if (flipped != tree[to].flipped && tree[from].depth + tree[to].depth + 1 < shortest) {
                        best.assign(1, edge);
                        for (int v : {from, to})
                            for (; v != root; v = across(best.back(), v)) best.push_back(tree[v].edge_to_parent);
                        shortest = int(best.size());
                    }
                }
            }
            for (int vertex : queue) tree[vertex].depth = -1;
            searched_in_group[root] = group;
        }
        for (const auto& first : flipping) flips[first[0]] = 0;
    }
    // The shortest walk of all repeats no edge, since dropping both copies would leave a shorter solution.
    return best;
}

}  // namespace minweight
