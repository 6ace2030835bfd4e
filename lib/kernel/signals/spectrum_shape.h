// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <vector>

namespace gr::csl::kernel::listing {

//! From `low` up to, but without, `high`.
struct range {
    int low = 0;
    int high = 0;

    int size() const { return high - low; }
    bool holds(int index) const { return low <= index && index < high; }
    bool overlaps(const range& other) const { return low < other.high && other.low < high; }
    bool holds(const range& other) const { return low <= other.low && other.high <= high; }
    range widened(int by) const { return {low - by, high + by}; }
    //! The part inside `limits`, which may be empty.
    range within(const range& limits) const
    {
        const int first = std::clamp(low, limits.low, limits.high);
        return {first, std::clamp(high, first, limits.high)};
    }
    range joined(const range& other) const
    {
        return {std::min(low, other.low), std::max(high, other.high)};
    }
};

//! In bins, where bin k reaches from k to k + 1.
struct occupied_band {
    double low = 0;
    double high = 0;
    double centroid = 0;
    double power = 0;
};

//! The band that leaves 0.5% of the power beyond each edge. Bins may be negative, from noise.
occupied_band find_occupied_band(const std::vector<double>& power);

//! Cuts a run of levels at each valley that lies `ratio` below the peaks on both its sides.
std::vector<range> split_at_valleys(const float* levels, range run, double ratio);

} // namespace gr::csl::kernel::listing
