// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/spectrum_shape.h"

#include <algorithm>
#include <numeric>

namespace gr::csl::kernel::listing {

namespace {

constexpr double share_outside = 0.005;

//! How many bins, from `first` on, add up to `amount`.
template <typename Iterator>
double bins_holding(Iterator first, Iterator last, double amount)
{
    double bins = 0;
    for (; first != last && *first < amount; ++first, ++bins) {
        amount -= *first;
    }
    return first == last ? 0 : bins + amount / *first;
}

} // namespace

occupied_band find_occupied_band(const std::vector<double>& power)
{
    const auto size = static_cast<double>(power.size());
    occupied_band band{0, size, size / 2, std::accumulate(power.begin(), power.end(), 0.0)};
    if (!(band.power > 0)) {
        band.power = 0;
        return band;
    }
    band.low = bins_holding(power.begin(), power.end(), share_outside * band.power);
    band.high = size - bins_holding(power.rbegin(), power.rend(), share_outside * band.power);
    double moment = 0;
    for (std::size_t k = 0; k < power.size(); ++k) {
        moment += power[k] * (static_cast<double>(k) + 0.5);
    }
    band.high = std::max(band.high, band.low);
    band.centroid = std::clamp(moment / band.power, band.low, band.high);
    return band;
}

std::vector<range> split_at_valleys(const float* levels, range run, double ratio)
{
    std::vector<range> parts;
    int start = run.low;
    int peak = run.low;
    int valley = run.low;
    for (int k = run.low + 1; k < run.high; ++k) {
        if (std::min(levels[k], levels[peak]) > ratio * levels[valley]) {
            parts.push_back({start, valley});
            start = valley;
            peak = valley = k;
        } else if (levels[k] > levels[peak]) {
            peak = valley = k;
        } else if (levels[k] < levels[valley]) {
            valley = k;
        }
    }
    parts.push_back({start, run.high});
    return parts;
}

} // namespace gr::csl::kernel::listing
