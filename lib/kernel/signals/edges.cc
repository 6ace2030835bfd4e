// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/edges.h"

#include "kernel/signals/grid_loops.h"

#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

constexpr int reach = 2; // frames on each side of the one that holds the edge

//! How many values come before the first run above the limit that is not negligible.
template <typename Iterator>
std::ptrdiff_t first_rise(Iterator first, Iterator last, double limit)
{
    constexpr double negligible = 0.2; // beside the greatest run
    double best = 0;
    double sum = 0;
    for (Iterator value = first; value != last; ++value) {
        sum = std::max(0.0, sum + *value - limit);
        best = std::max(best, sum);
    }
    sum = 0;
    Iterator rise = first;
    for (Iterator value = first; value != last && sum < negligible * best; ++value) {
        sum = std::max(0.0, sum + *value - limit);
        rise = sum > 0 ? rise : value + 1;
    }
    return best > 0 ? rise - first : (last - first) / 2;
}

std::int64_t find_edge(const piece& part,
                       int row,
                       bool is_start,
                       spectrogram& grid,
                       const background& usual,
                       const window& view)
{
    const std::int64_t first = view.first + std::max(row - reach, 0);
    const std::int64_t last = view.first + std::min(row + reach, view.rows - 1);
    if (first == last) {
        return (first + (is_start ? 0 : 2)) * grid.hop();
    }
    const range& core = part.core.bins;
    const range band = core.widened(1 + core.size() / 8).within({0, view.bins});
    // A carrier stronger than the signal would beat with it, so its bins are left out.
    const float quietest =
        *std::min_element(&view.expected[core.low], &view.expected[core.high - 1] + 1);
    std::vector<int> bins;
    double noise = 0;
    double signal = 0;
    for (int k = band.low; k < band.high; ++k) {
        if (!view.is_masked[k] || view.expected[k] <= part.level * quietest) {
            bins.push_back(k);
            noise += usual.level()[k];
            signal += core.holds(k)
                          ? (part.level - 1) * (view.is_masked[k] ? quietest : view.expected[k])
                          : 0;
        }
    }
    const std::vector<float> power = grid.envelope(first, last, bins);
    // A filtered edge passes half its amplitude at the true time.
    const double limit = std::max(noise * break_even(1 + signal / noise), noise + signal / 4);
    const auto size = static_cast<double>(power.size());
    const double place =
        is_start ? static_cast<double>(first_rise(power.begin(), power.end(), limit))
                 : size - static_cast<double>(first_rise(power.rbegin(), power.rend(), limit));
    const double step = static_cast<double>((last - first) * grid.hop()) / size;
    return (first + 1) * grid.hop() + std::llround(place * step - (step - 1) / 2);
}

} // namespace

std::int64_t
find_start(const piece& part, spectrogram& grid, const background& usual, const window& view)
{
    return find_edge(part, part.core.rows.low, true, grid, usual, view);
}

std::int64_t
find_end(const piece& part, spectrogram& grid, const background& usual, const window& view)
{
    if (part.core.rows.high > view.own.high + reach) {
        return (view.first + view.own.high) * grid.hop();
    }
    return find_edge(part, part.core.rows.high - 1, false, grid, usual, view);
}

} // namespace gr::csl::kernel::listing
