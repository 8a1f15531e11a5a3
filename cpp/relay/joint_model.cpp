#include "relay/joint_model.h"

#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "relay/bits.h"

namespace relay {
namespace {

// The sum over the ways to join parts grows exponentially, so more parts than this are joined greedily.
constexpr size_t max_summed_parts = 6;

// The weight of a part whose partner is in the other side's solution, if their fault is this much heavier
// than the partner. That solution counts as nine tenths sure.
int32_t raised_weight(int32_t excess) {
    static const auto weights = [] {
        std::array<int32_t, 512> table;
        for (size_t i = 0; i < table.size(); ++i)
            table[i] = int32_t(weight_per_nat * std::log(1 / std::min(0.9 * std::exp(i / -32.0), 0.45) - 1));
        return table;
    }();
    return weights[std::clamp<int>(excess / (weight_per_nat / 32), 0, weights.size() - 1)];
}

}  // namespace

JointModel::JointModel(Side first, Side second, Rows partners, std::vector<int32_t> all_weights)
    : sides{std::move(first), std::move(second)},
      weights(std::move(all_weights)),
      has_twin_sides(sides[0].detectors == sides[1].detectors && !sides[0].detectors.empty()) {
    if (has_twin_sides && (sides[0].blind != sides[1].blind || sides[1].num_committed))
        throw std::invalid_argument("twin sides share a graph, and the second only gives hints");
    int next = 0;
    for (Side& side : sides) {
        const Graph& graph = *side.blind;
        if (side.informed->checks_of.items != graph.checks_of.items || side.informed->num_faults != graph.num_faults ||
            side.informed->num_checks != graph.num_checks || side.detectors.size() != size_t(graph.num_checks) ||
            !std::is_sorted(side.detectors.begin(), side.detectors.end()) ||
            (graph.num_checks && side.detectors[0] < 0))
            throw std::invalid_argument("a side's graphs and detectors do not fit each other");
        for (int* first : {&side.first_whole, &side.first_informed, &side.first_alone})
            *first = std::exchange(next, next + graph.num_faults);
        side.observables.require_shape(graph.num_faults, graph.num_observables);
        for (int part = 0; part < graph.num_faults; ++part) {
            side.predictions.push_back(side.commits(part) ? hash_of(graph.observables_of[part]) : 0);
            side.effects.push_back(hash_of(side.observables[part]));
        }
    }
    partners.require_shape(sides[0].blind->num_faults, sides[1].blind->num_faults);
    if (weights.size() != next + partners.items.size()) throw std::invalid_argument("a weight is missing");
    sides[1].partners = partners.transposed(sides[1].blind->num_faults);
    sides[1].links.resize(partners.items.size());
    for (auto* list : {&sides[0].links, &sides[0].raised, &sides[1].raised}) list->reserve(partners.items.size());
    auto place = sides[1].partners.starts;
    for (int partner : partners.items) sides[0].links.push_back(sides[1].links[place[partner]++] = next++);
    sides[0].partners = std::move(partners);
    for (Side& side : sides)
        for (int part = 0; part < side.partners.size(); ++part)
            for (int item = side.partners.starts[part]; item < side.partners.starts[part + 1]; ++item)
                side.raised.push_back(side.raised_by(part, item, weights));
}

int32_t Side::raised_by(int part, int item, const std::vector<int32_t>& weights) const {
    return raised_weight(weights[links[item]] - weights[first_whole + part]);
}

int64_t either(int64_t a, int64_t b) {
    constexpr int step = weight_per_nat / 32;
    static const auto savings = [] {
        std::array<int32_t, 256> table;
        for (size_t i = 0; i < table.size(); ++i) table[i] = int32_t(weight_per_nat * std::log1p(std::exp(i / -32.0)));
        return table;
    }();
    return std::min(a, b) - savings[std::min<int64_t>(std::abs(a - b) / step, savings.size() - 1)];
}

PairMerger::PairMerger(const JointModel& model, const std::vector<int32_t>& weights)
    : model_(model), weights_(weights) {
    for (int side : {0, 1}) {
        node_of_part_[side].assign(model.sides[side].blind->num_faults, -1);
        node_of_check_[side].assign(model.sides[side].blind->num_checks, -1);
    }
}

int PairMerger::root(int node, int32_t Node::* parent) {
    while (nodes_[node].*parent != node) node = nodes_[node].*parent = nodes_[nodes_[node].*parent].*parent;
    return node;
}

void PairMerger::join(int a, int b, int32_t Node::* parent) {
    const int joined = root(a, parent);
    nodes_[root(b, parent)].*parent = joined;
}

void PairMerger::list_nodes(const Pair& best, const Pair& other) {
    nodes_.clear();
    edges_.clear();
    for (int side : {0, 1})
        for (const Pair* pair : {&best, &other})
            for (int part : pair->parts[side]) {
                int32_t& node = node_of_part_[side][part];
                if (node >= 0) {
                    nodes_[node].differs = false;
                    continue;
                }
                node = int32_t(nodes_.size());
                nodes_.push_back({side, part, pair == &best, true, node, node, 0, 0});
            }
    for (int self = 0; self < int(nodes_.size()); ++self) {
        Node& node = nodes_[self];
        const Side &side = model_.sides[node.side], &far = model_.sides[1];
        node.first_edge = int32_t(edges_.size());
        if (node.side == 0) {
            const int32_t* far_nodes = node_of_part_[1].data();
            for (const int32_t& partner : side.partners[node.part]) {
                const int linked = far_nodes[partner];
                if (linked < 0) continue;
                const int apart = weights_[side.first_alone + node.part] + weights_[far.first_alone + partner];
                edges_.push_back({linked, apart - weights_[side.links[&partner - side.partners.items.data()]]});
                join(self, linked, &Node::region);
            }
        }
        node.end_edge = int32_t(edges_.size());
        if (!node.differs) continue;
        if (model_.has_twin_sides && node.side)
            for (auto parent : {&Node::move, &Node::region}) join(self, node_of_part_[0][node.part], parent);
        for (int check : side.blind->checks_of[node.part])
            if (const int last = std::exchange(node_of_check_[node.side][check], self); last >= 0)
                join(self, last, &Node::move), join(self, last, &Node::region);
    }
    // The same edges from their other ends, by a counting sort.
    const int forward = int(edges_.size());
    for (const Edge& edge : edges_) ++nodes_[edge.node].end_edge;
    int next = forward;
    for (Node& node : nodes_)
        if (node.side) next += std::exchange(node.end_edge, next) - forward, node.first_edge = node.end_edge;
    edges_.resize(2 * forward);
    for (int self = 0; self < int(nodes_.size()) && !nodes_[self].side; ++self)
        for (int i = nodes_[self].first_edge; i < nodes_[self].end_edge; ++i)
            edges_[nodes_[edges_[i].node].end_edge++] = {self, edges_[i].saving};
    for (const Node& node : nodes_) {
        node_of_part_[node.side][node.part] = -1;
        if (node.differs)
            for (int check : model_.sides[node.side].blind->checks_of[node.part]) node_of_check_[node.side][check] = -1;
    }
}

// Lists the first side's parts among those that possible faults link to this one.
void PairMerger::collect(int self) {
    Node& node = nodes_[self];
    if (!node.free || std::exchange(node.seen, true)) return;
    if (node.side == 0) component_.push_back(self);
    for (int i = node.first_edge; i < node.end_edge; ++i) collect(edges_[i].node);
}

// What joining the component's parts, from this one on, to free partners adds to their weight.
int64_t PairMerger::joined_weight(size_t next) {
    if (next == component_.size()) return 0;
    const Node& node = nodes_[component_[next]];
    const std::span edges(edges_.data() + node.first_edge, edges_.data() + node.end_edge);
    if (component_.size() - next > max_summed_parts) {
        const Edge* best = nullptr;
        for (const Edge& edge : edges)
            if (nodes_[edge.node].free && (!best || edge.saving > best->saving)) best = &edge;
        if (best) nodes_[best->node].free = false;
        return (best ? either(0, -best->saving) : 0) + joined_weight(next + 1);
    }
    int64_t weight = joined_weight(next + 1);
    for (const auto [partner, saving] : edges) {
        if (!std::exchange(nodes_[partner].free, false)) continue;
        weight = either(weight, joined_weight(next + 1) - saving);
        nodes_[partner].free = true;
    }
    return weight;
}

int64_t PairMerger::weight(std::span<const int32_t> region, Moves moves) {
    int64_t weight = 0;
    for (int index : region) {
        Node& node = nodes_[index];
        node.seen = false;
        node.free = node.in_best != bool(node.bit & moves);
        if (node.free) weight += weights_[model_.sides[node.side].first_alone + node.part];
    }
    for (int index : region) {
        component_.clear();
        collect(index);
        weight += joined_weight(0);
    }
    return weight;
}

// Makes or unmakes one allowed move at a time, while that saves weight.
PairMerger::Choice PairMerger::descend(std::span<const int32_t> region, Moves start, Moves allowed) {
    const int64_t first = weight(region, start);
    Choice choice{start, first, first};
    for (Moves left = allowed; left;) {
        const Moves move = left & -left;
        left ^= move;
        if (const int64_t changed = weight(region, choice.moves ^ move); changed < choice.weight)
            choice = {choice.moves ^ move, changed, first}, left = allowed ^ move;
    }
    return choice;
}

void PairMerger::apply(std::span<const int32_t> nodes, Pair& pair) const {
    for (int index : nodes) {
        const Node& node = nodes_[index];
        flip(pair.parts[node.side], node.part);
        pair.prediction ^= model_.sides[node.side].predictions[node.part];
    }
}

int64_t PairMerger::weigh(const Pair& pair) {
    list_nodes(pair, pair);
    order_.resize(nodes_.size());
    std::iota(order_.begin(), order_.end(), 0);
    return weight(order_, 0);
}

PairMerger::Outcome PairMerger::improve(Pair& best, const Pair& other) {
    if (best.parts == other.parts) return {};
    list_nodes(best, other);
    order_.resize(nodes_.size());
    std::iota(order_.begin(), order_.end(), 0);
    for (int node : order_) nodes_[node].region = root(node, &Node::region);
    std::sort(order_.begin(), order_.end(),
              [&](int a, int b) { return std::pair(nodes_[a].region, a) < std::pair(nodes_[b].region, b); });
    Outcome outcome;
    const int copies = 1 + model_.has_twin_sides;
    std::vector<std::pair<std::vector<int32_t>, int64_t>> disputes;
    for (auto first = order_.begin(), last = first; first != order_.end(); first = last) {
        last =
            std::find_if(first, order_.end(), [&](int node) { return nodes_[node].region != nodes_[*first].region; });
        const std::span<const int32_t> region(&*first, size_t(last - first));
        std::array<Hash, 64> predictions;
        Moves all = 0, committed = 0, neutral = 0;
        for (int index : region) {
            if (!nodes_[index].differs) continue;
            // Moves beyond the bits of a word join the last one.
            Moves& bit = nodes_[root(index, &Node::move)].bit;
            if (!bit && ~all) predictions[std::countr_one(all)] = 0;
            if (!bit) bit = ~all ? all + 1 : Moves{1} << 63;
            all |= nodes_[index].bit = bit;
            const Side& side = model_.sides[nodes_[index].side];
            predictions[std::countr_zero(bit)] ^= side.effects[nodes_[index].part];
            if (side.num_committed && side.commits(nodes_[index].part)) committed |= bit;
        }
        if (!all) continue;
        // A move that only shifts a flip past the committed checks is harmless, as the next window undoes it.
        for_each_bit(all & ~committed, [&](int move) { predictions[move] = 0; });
        Hash change = 0;
        for_each_bit(all, [&](int move) { neutral |= Moves{!predictions[move]} << move, change ^= predictions[move]; });
        const Moves allowed = all == 1 ? 0 : neutral;
        Choice won = descend(region, 0, allowed), lost = descend(region, all, allowed);
        outcome.saved += (won.start_weight - std::min(won.weight, lost.weight)) / copies;
        if (lost.weight < won.weight) std::swap(won, lost);
        const auto moved = [&](Moves moves) {
            std::vector<int32_t> nodes;
            for (int index : region)
                if (nodes_[index].bit & moves) nodes.push_back(index);
            return nodes;
        };
        apply(moved(won.moves), best);
        if (change) disputes.emplace_back(moved(won.moves ^ lost.moves), (lost.weight - won.weight) / copies);
    }
    for (const auto& [nodes, gap] : disputes) apply(nodes, outcome.rivals.emplace_back(Rival{best, gap}).pair);
    return outcome;
}

}  // namespace relay
