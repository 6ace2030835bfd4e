// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/lanes.h"

#include <algorithm>
#include <chrono>
#include <sched.h>
#include <utility>

namespace gr::csl::kernel {

namespace {

int usable_cores()
{
#ifdef __linux__
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) {
        return CPU_COUNT(&cores);
    }
#endif
    return static_cast<int>(std::thread::hardware_concurrency());
}

using clock = std::chrono::steady_clock;
constexpr std::chrono::microseconds brief{1500};

//! A thread that sleeps is slow to wake, and is often woken on the core of the one that it should
//! help. So a brief wait is spent yielding.
template <typename Condition>
void wait_briefly(const Condition& is_met)
{
    for (const auto deadline = clock::now() + brief; !is_met() && clock::now() < deadline;) {
        std::this_thread::yield();
    }
}

} // namespace

lanes::~lanes()
{
    std::unique_lock lock(d_mutex);
    d_closing = true;
    lock.unlock();
    d_changed.notify_all();
    for (std::thread& helper : d_helpers) {
        helper.join();
    }
}

int lanes::worth_using(std::ptrdiff_t samples, int items)
{
    constexpr std::ptrdiff_t worth_waking = 1 << 15;
    static const int cores = usable_cores();
    const auto repaid = static_cast<int>(std::min<std::ptrdiff_t>(most, samples / worth_waking));
    return std::max(1, std::min({cores, repaid, items}));
}

void lanes::run(int items, int count, const task& work, const std::function<void()>& first_job)
{
    d_task = &work;
    d_items = items;
    d_next = 0;
    while (static_cast<int>(d_helpers.size()) < count - 1) {
        d_helpers.emplace_back([this] { help(); });
    }
    if (count > 1) {
        const std::lock_guard lock(d_mutex);
        d_invited = count - 1;
        d_changed.notify_all();
    }
    take_items(0, first_job);

    std::unique_lock lock(d_mutex);
    d_invited = 0;
    lock.unlock();
    wait_briefly([this] { return d_helping == 0; });
    lock.lock();
    d_changed.wait(lock, [this] { return d_helping == 0; });
    if (d_fault) {
        std::rethrow_exception(std::exchange(d_fault, nullptr));
    }
}

void lanes::take_items(int lane, const std::function<void()>& first_job)
{
    try {
        if (first_job) {
            first_job();
        }
        for (int item = d_next++; item < d_items; item = d_next++) {
            (*d_task)(lane, item);
        }
    } catch (...) {
        const std::lock_guard lock(d_mutex);
        d_fault = std::current_exception();
    }
}

void lanes::help()
{
    std::unique_lock lock(d_mutex);
    for (bool is_busy = false;;) {
        const auto idle_since = clock::now();
        if (is_busy) { // as in a replay; a radio's pace leaves time to sleep
            lock.unlock();
            wait_briefly([this] { return d_invited > 0; });
            lock.lock();
        }
        d_changed.wait(lock, [this] { return d_invited > 0 || d_closing; });
        is_busy = clock::now() - idle_since < brief;
        if (d_closing) {
            return;
        }
        const int lane = d_invited--;
        ++d_helping;
        lock.unlock();
        take_items(lane);
        lock.lock();
        --d_helping;
        d_changed.notify_all();
    }
}

} // namespace gr::csl::kernel
