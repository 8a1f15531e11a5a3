// A regular chance for the caller to stop long work.
#pragma once

#include <chrono>
#include <functional>

namespace relay {

class Poller {
public:
    // `check` stops the work by throwing.
    explicit Poller(std::function<void()> check) : check_(std::move(check)) {}

    // Calls `check` at most twenty times a second.
    void poll() {
        if (Clock::now() < next_) return;
        check_();
        next_ = Clock::now() + std::chrono::milliseconds(50);
    }

    // For steps so short that reading the clock would slow them.
    void poll_sometimes() {
        if (++calls_ % 16 == 0) poll();
    }

private:
    using Clock = std::chrono::steady_clock;

    std::function<void()> check_;
    Clock::time_point next_{};
    unsigned calls_ = 0;
};

}  // namespace relay
