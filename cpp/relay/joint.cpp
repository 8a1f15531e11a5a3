#include "relay/joint.h"

#include <cstring>

#include "relay/bits.h"
#include "relay/pair_search.h"
#include "relay/relay.h"

namespace relay {
namespace {

constexpr size_t max_searches = 256;

void flip_bit(uint8_t* row, size_t bit) { row[bit / 8] ^= uint8_t(1 << bit % 8); }

// One side's place in the rows of a batch.
class SideRows {
public:
    SideRows(const Side& side, const Batch& batch) : side_(side), batch_(batch), room_(side.detectors.size() + 1) {
        if (side.detectors.empty()) return;
        first_byte_ = (batch.first_detector + side.detectors.front()) / 8;
        masks_.resize((batch.first_detector + side.detectors.back() - 8 * first_byte_) / 64 + 1);
        check_at_.resize(64 * masks_.size());
        for (int check = 0; check < side.blind->num_checks; ++check) {
            const size_t bit = batch.first_detector + side.detectors[check] - 8 * first_byte_;
            check_at_[bit] = check;
            masks_[bit / 64] |= uint64_t{1} << bit % 64;
        }
    }

    // The shot's fired checks, until the next call.
    std::span<const int32_t> read(size_t shot) {
        const uint8_t* row = batch_.detectors + shot * batch_.detector_bytes;
        int32_t* end = room_.data();
        for (size_t i = 0, byte = first_byte_; i < masks_.size(); ++i, byte += 8) {
            uint64_t word = 0;
            if (byte + 8 <= batch_.detector_bytes)
                std::memcpy(&word, row + byte, 8);
            else
                std::memcpy(&word, row + byte, batch_.detector_bytes - byte);
            end = list_bits<3>(word & masks_[i], int32_t(64 * i), end);
        }
        for (int32_t* bit = room_.data(); bit != end; ++bit) *bit = check_at_[*bit];
        return {room_.data(), end};
    }

    void commit(size_t shot, std::span<const int32_t> parts) const {
        const Graph& graph = *side_.blind;
        for (int part : parts) {
            if (!side_.is_last && !side_.commits(part)) continue;
            for (int observable : graph.observables_of[part])
                flip_bit(batch_.observables + shot * batch_.observable_bytes, observable);
            if (side_.is_last) continue;
            for (int check : graph.checks_of[part])
                flip_bit(batch_.detectors + shot * batch_.detector_bytes,
                         batch_.first_detector + side_.detectors[check]);
        }
    }

private:
    const Side& side_;
    const Batch& batch_;
    size_t first_byte_ = 0;
    std::vector<uint64_t> masks_;
    std::vector<int32_t> check_at_, room_;
};

class Run {
public:
    Run(const JointDecoder& decoder, const Effort& effort, Isa isa, const Batch& batch, double* doubts, Poller& poller)
        : decoder_(decoder),
          sides_(decoder.model.sides),
          effort_(effort),
          isa_(isa),
          batch_(batch),
          doubts_(doubts),
          poller_(poller),
          rows_{SideRows(sides_[0], batch), SideRows(sides_[1], batch)},
          spans_(batch.shots) {}

    // Guesses at the first side alone, answers the shots that this leaves in no doubt, and returns the others.
    std::vector<size_t> guess() {
        const Graph& graph = *sides_[0].blind;
        const size_t width = graph.num_checks / 8 + 1;
        std::vector<uint8_t> rows(batch_.shots * width), flips(batch_.shots * batch_.observable_bytes),
            legs(batch_.shots);
        for (size_t shot = 0; shot < batch_.shots; ++shot)
            if (!has_weights(shot))
                for (int check : rows_[0].read(shot)) flip_bit(&rows[shot * width], check);
        std::vector<int32_t> listed, room(graph.num_checks + 1);
        const Batch own{batch_.shots, rows.data(), width,   0,          flips.data(), batch_.observable_bytes,
                        nullptr,      {},          &listed, legs.data()};
        decode(graph, pass_settings(quick_iterations, 1, -1, sides_[0].num_required, effort_.seed), isa_, own, poller_);
        guesses_.resize(listed.size() / 2);
        for (size_t i = 0; i < guesses_.size(); ++i) {
            guesses_[i] = listed[2 * i + 1];
            auto& span = spans_[listed[2 * i]];
            span = {span.empty() ? &guesses_[i] : span.data(), span.size() + 1};
        }

        const bool may_end = effort_.max_saving >= 0 && !doubts_ && !sides_[1].num_committed;
        const auto [max_peak, max_total] = decoder_.surprises[0].limits(surprising_share);
        Savings savings(graph);
        std::vector<uint8_t> is_fired(graph.num_checks + 1);
        std::vector<size_t> block, left;
        for (size_t shot = 0; shot < batch_.shots; ++shot) {
            std::sort(spans_[shot].begin(), spans_[shot].end());
            bool is_plain = may_end && !legs[shot] && !has_weights(shot);
            if (is_plain) {
                const auto fired = read_fired(graph, own, shot, room.data());
                const auto found = decoder_.surprises[0].measure(graph.weights, fired, spans_[shot], is_fired);
                is_plain = found.peak <= max_peak && found.total <= max_total;
                if (is_plain) savings.load(block.size(), fired, spans_[shot]);
            }
            (is_plain ? block : left).push_back(shot);
            if (block.size() < Savings::block && (block.empty() || shot + 1 < batch_.shots)) continue;
            const auto saved = savings.compute(isa_);
            for (size_t i = 0; i < block.size(); ++i)
                saved[i] <= effort_.max_saving* weight_per_nat ? rows_[0].commit(block[i], spans_[block[i]])
                                                               : left.push_back(block[i]);
            block.clear();
            poller_.poll_sometimes();
        }
        return left;
    }

    void search(const std::vector<size_t>& shots) {
        Workspace shared(decoder_, effort_, doubts_, poller_);
        std::array<std::optional<Lanes>, 2> lanes;
        std::vector<std::unique_ptr<PairSearch>> searches(shots.size());
        const auto work = [&](int side) {
            return shared.queues[side].size() + (lanes[side] ? lanes[side]->busy() : 0);
        };
        size_t begun = 0, ended = 0;
        const auto advance = [&](size_t i) {
            if (!searches[i]->advance()) return;
            for (int side = 0; side < 2 - decoder_.model.has_twin_sides; ++side)
                rows_[side].commit(shots[i], searches[i]->best().parts[side]);
            for_each_bit(searches[i]->correction(), [&](int observable) {
                flip_bit(batch_.observables + shots[i] * batch_.observable_bytes, observable);
            });
            if (doubts_) doubts_[shots[i]] = searches[i]->doubt();
            searches[i].reset();
            ++ended;
        };
        while (ended < shots.size()) {
            for (; begun < shots.size() && begun - ended < max_searches; advance(begun++))
                searches[begun] = begin(shared, begun, shots[begun]);
            // One side stays in the cache for as long as it fills the lanes.
            const int side = work(1) > work(0);
            if (!work(side)) continue;
            if (!lanes[side]) lanes[side].emplace(*sides_[side].informed, shared.full, isa_, poller_);
            do {
                for (auto& queue = shared.queues[side]; !queue.empty() && lanes[side]->busy() < lanes[side]->size();
                     queue.pop_front())
                    lanes[side]->start(*queue.front());
                for (Job* job : lanes[side]->step()) advance(job->owner);
            } while (work(side) >= size_t(lanes[side]->size()));
        }
    }

private:
    bool has_weights(size_t shot) const { return batch_.reweighted && !(*batch_.reweighted)[int(shot)].empty(); }

    std::unique_ptr<PairSearch> begin(Workspace& shared, size_t owner, size_t shot) {
        std::array<Faults, 2> fired;
        for (int side : {0, 1}) {
            const auto checks = rows_[side].read(shot);
            fired[side].assign(checks.begin(), checks.end());
        }
        Faults guess(spans_[shot].begin(), spans_[shot].end());
        return std::make_unique<PairSearch>(shared, owner, std::move(fired), std::move(guess),
                                            own_weights(batch_, shot));
    }

    const JointDecoder& decoder_;
    const std::array<Side, 2>& sides_;
    const Effort& effort_;
    const Isa isa_;
    const Batch& batch_;
    double* const doubts_;
    Poller& poller_;
    std::array<SideRows, 2> rows_;
    std::vector<int32_t> guesses_;
    std::vector<std::span<int32_t>> spans_;  // By shot, its parts among those.
};

}  // namespace

void decode(const JointDecoder& decoder, const Effort& effort, Isa isa, const Batch& batch, double* doubts,
            Poller& poller) {
    Run run(decoder, effort, isa, batch, doubts, poller);
    if (const auto left = run.guess(); !left.empty()) run.search(left);
}

}  // namespace relay
