// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <future>

namespace gr::csl::kernel {

//! Calls work(lane, first, last) on each half of `count` items, at once if that repays a thread.
//! The halves never depend on the machine, so neither does the rounding.
template <typename Work>
void in_two_lanes(int count, std::ptrdiff_t samples_per_item, const Work& work)
{
    constexpr std::ptrdiff_t worth_a_thread = 1 << 18;
    const int half = count / 2;
    if (count * samples_per_item < worth_a_thread) {
        work(0, 0, half);
        work(1, half, count);
        return;
    }
    auto second = std::async(std::launch::async, [&] { work(1, half, count); });
    work(0, 0, half);
    second.get();
}

} // namespace gr::csl::kernel
