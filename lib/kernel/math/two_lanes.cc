// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/two_lanes.h"

#include <utility>

namespace gr::csl::kernel {

two_lanes::~two_lanes()
{
    if (d_helper.joinable()) {
        std::unique_lock lock(d_mutex);
        d_closing = true;
        lock.unlock();
        d_changed.notify_all();
        d_helper.join();
    }
}

void two_lanes::run(int items, std::ptrdiff_t samples, const task& work)
{
    constexpr std::ptrdiff_t worth_waking = 1 << 19;
    d_task = &work;
    d_items = items;
    d_next = 0;
    if (samples >= worth_waking) {
        if (!d_helper.joinable()) {
            d_helper = std::thread([this] { help(); });
        }
        const std::lock_guard lock(d_mutex);
        d_invited = true;
        d_changed.notify_all();
    }
    take_items(0);

    std::unique_lock lock(d_mutex);
    d_invited = false;
    d_changed.wait(lock, [this] { return !d_helping; });
    if (d_fault) {
        std::rethrow_exception(std::exchange(d_fault, nullptr));
    }
}

void two_lanes::take_items(int lane)
{
    try {
        for (int item = d_next++; item < d_items; item = d_next++) {
            (*d_task)(lane, item);
        }
    } catch (...) {
        const std::lock_guard lock(d_mutex);
        d_fault = std::current_exception();
    }
}

void two_lanes::help()
{
    std::unique_lock lock(d_mutex);
    while (true) {
        d_changed.wait(lock, [this] { return d_invited || d_closing; });
        if (d_closing) {
            return;
        }
        d_invited = false;
        d_helping = true;
        lock.unlock();
        take_items(1);
        lock.lock();
        d_helping = false;
        d_changed.notify_all();
    }
}

} // namespace gr::csl::kernel
