// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/box_fit.h"

#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

#include <cmath>

namespace gr::csl::kernel::listing {

double break_even(double level)
{
    return level > 1 + 1e-6 ? std::log(level) * level / (level - 1) : 1;
}

int pause_rule::frames(int bins) const
{
    constexpr int window_spread = 2; // bins that the window adds to any signal
    return static_cast<int>(std::min(longest, times_bins / std::max(1, bins - window_spread)));
}

box_fit::box_fit(const window& view, float antennas, pause_rule pauses)
    : d_view(view), d_antennas(antennas), d_pauses(pauses), d_sums(std::max(view.bins, view.rows)),
      d_counts(d_sums.size())
{
}

box_fit::filling box_fit::weigh(const box& area) const
{
    double sum = 0;
    int taken = 0;
    for (int row = area.rows.low; row < area.rows.high; ++row) {
        sum += loops::sum(d_view.row(row) + area.bins.low, area.bins.size());
        taken +=
            loops::count_equal(d_view.row(row) + area.bins.low, window::taken, area.bins.size());
    }
    const double cells = area.rows.size() * area.bins.size();
    if (taken >= cells) {
        return {};
    }
    const double mean = (sum - taken) / (cells - taken);
    const double looks = looks_in(area.rows.size(), area.bins.size()) * (1 - taken / cells);
    return {mean, evidence(mean, looks, d_antennas)};
}

void box_fit::look_across(range rows, range bins)
{
    std::fill_n(d_sums.begin() + bins.low, bins.size(), 0.0F);
    std::fill_n(d_counts.begin() + bins.low, bins.size(), 0.0F);
    for (int row = rows.low; row < rows.high && bins.size() > 0; ++row) {
        loops::add_unless(d_view.row(row) + bins.low,
                          window::taken,
                          &d_sums[bins.low],
                          &d_counts[bins.low],
                          bins.size());
    }
}

void box_fit::look_along(range bins, range rows)
{
    for (int row = rows.low; row < rows.high; ++row) {
        const float* cells = d_view.row(row) + bins.low;
        const int taken = loops::count_equal(cells, window::taken, bins.size());
        d_sums[row] = loops::sum(cells, bins.size()) - static_cast<float>(taken);
        d_counts[row] = static_cast<float>(bins.size() - taken);
    }
}

// Page's CUSUM test, outwards from the strongest place. Taken cells count neither way, and
// those under a carrier do not count against a signal.
template <typename Look>
range box_fit::most_likely(
    range now, int size, const std::vector<bool>& is_masked, int pause, Look look)
{
    constexpr double looks_per_cell = 0.5;
    constexpr int batch = 16;
    range seen = now.widened(batch).within({0, size});
    look(seen);
    const double count = loops::sum(&d_counts[now.low], now.size());
    const double mean = loops::sum(&d_sums[now.low], now.size()) / std::max(count, 1.0);
    const double floor = std::max(1 + tuning::floor_error, mean / tuning::box_range);
    const double level = std::max(mean / floor, tuning::floor_tolerance);
    const double slope = looks_per_cell * (1 - 1 / level) / floor;
    const double cost = looks_per_cell * std::log(level);
    const auto peak = static_cast<int>(
        std::max_element(d_sums.begin() + now.low, d_sums.begin() + now.high) - d_sums.begin());

    const auto walk = [&](int step) {
        int edge = peak;
        double behind = 0; // how far the likelihood lies below its best
        for (int i = peak + step; i >= 0 && i < size; i += step) {
            if (!seen.holds(i)) {
                const range more =
                    (step > 0 ? range{i, i + seen.size()} : range{i + 1 - seen.size(), i + 1})
                        .within({0, size});
                look(more);
                seen = seen.joined(more);
            }
            const double gain = slope * d_sums[i] - cost * d_counts[i];
            behind -= is_masked.empty() || !is_masked[i] ? gain : std::max(gain, 0.0);
            if (behind < 0) {
                behind = 0;
                edge = i;
            } else if (behind > tuning::edge_likelihood) {
                if (std::abs(i - edge) > pause) {
                    break;
                }
                behind = tuning::edge_likelihood;
            }
        }
        return edge;
    };
    const int low = walk(-1);
    return {low, walk(1) + 1};
}

box box_fit::grow(box seed)
{
    constexpr int most_rounds = 4;
    const auto is_settled = [](range before, range after) {
        return 8 * before.within(after).size() >= 7 * before.joined(after).size();
    };
    for (int round = 0; round < most_rounds; ++round) {
        const box before = seed;
        seed.bins = most_likely(seed.bins, d_view.bins, d_view.is_masked, 0, [&](range bins) {
            look_across(seed.rows, bins);
        });
        seed.rows = most_likely(
            seed.rows, d_view.rows, {}, d_pauses.frames(seed.bins.size()), [&](range rows) {
                look_along(seed.bins, rows);
            });
        if (is_settled(before.rows, seed.rows) && is_settled(before.bins, seed.bins)) {
            break;
        }
    }
    return seed;
}

range box_fit::slopes(const box& core)
{
    const range limits = core.bins.widened(4 + core.bins.size() / 2).within({0, d_view.bins});
    look_across(core.rows, limits);
    const double deviation = 1 / std::sqrt(looks_in(core.rows.size(), 1));
    const auto walk = [&](int edge, int step) {
        double least = HUGE_VAL;
        while (limits.holds(edge + step) && d_counts[edge + step] > 0) {
            const double level = d_sums[edge + step] / d_counts[edge + step];
            if (level > least * (1 + 3 * deviation)) { // a neighbour
                break;
            }
            edge += step;
            least = std::min(least, level);
            if (level < 1) {
                break;
            }
        }
        return edge;
    };
    return {walk(core.bins.low, -1), walk(core.bins.high - 1, 1) + 1};
}

} // namespace gr::csl::kernel::listing
