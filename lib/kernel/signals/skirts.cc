// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/skirts.h"

#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

constexpr int spread = 2; // frames over which the window spreads an edge

bool may_cause(const piece& strong, const piece& weak)
{
    return strong.skirt_of < 0 && strong.power > 2 * weak.power;
}

//! Skirts are on only while a stronger signal is, though that may hop.
bool is_overshadowed(const piece& weak, const std::vector<piece>& before)
{
    int rows = 0;
    for (int row = weak.core.rows.low; row < weak.core.rows.high; ++row) {
        const auto covers = [&](const piece& strong) {
            return !strong.is_carrier && may_cause(strong, weak) &&
                   strong.core.rows.widened(spread).holds(row);
        };
        rows += std::any_of(before.begin(), before.end(), covers) ? 1 : 0;
    }
    return rows >= tuning::together_share * weak.core.rows.size();
}

//! For a piece that touches the strong one, or lies on both its sides.
bool is_pedestal(const piece& weak, const piece& strong, const window& view)
{
    // Each jump in a waveform spreads as the inverse square of the distance from it, and a frame
    // holds about as many jumps as the signal has bins.
    const range& near = strong.core.bins;
    const range& far = weak.core.bins;
    const double distance = std::max({near.low - far.low, far.high - near.high, 0}) / 2.0;
    const double density =
        (weak.level - 1) * loops::sum(&view.expected[far.low], far.size()) / far.size();
    if (density * distance * distance > tuning::skirt_ratio * strong.power * near.size()) {
        return false;
    }
    const range& rows = weak.core.rows;
    if (strong.is_carrier) {
        return rows.size() <= 1 + spread;
    }
    return 2 * rows.within(strong.core.rows.widened(spread)).size() > rows.size() ||
           weak.level * tuning::level_jump < strong.level;
}

//! The half of the bins between two pieces that is next to `far`, but for that one's own slope.
range outer_gap(const range& near, const range& far)
{
    const bool is_above = far.low >= near.high;
    const range gap = is_above ? range{near.high, far.low} : range{far.high, near.low};
    const int slope = gap.size() > 2 ? 1 : 0;
    const int half = std::max(1, (gap.size() - slope) / 2);
    return is_above ? range{gap.high - slope - half, gap.high - slope}
                    : range{gap.low + slope, gap.low + slope + half};
}

} // namespace

int find_skirt_owner(const piece& weak,
                     const std::vector<piece>& before,
                     const spectrogram& grid,
                     const background& usual,
                     const window& view)
{
    const range& rows = weak.core.rows;
    const auto lift_of = [&](range bins) {
        double sum = 0;
        for (int row = rows.low; row < rows.high; ++row) {
            sum += loops::sum(grid.power(view.first + row) + bins.low, bins.size());
        }
        return (sum / rows.size() - loops::sum(&usual.level()[bins.low], bins.size())) /
               loops::sum(&view.expected[bins.low], bins.size());
    };
    const auto is_side_lobe = [&](const piece& strong) {
        const range gap = outer_gap(strong.core.bins, weak.core.bins);
        // Another signal between them says nothing of the skirts.
        if (std::any_of(before.begin(), before.end(), [&](const piece& other) {
                return &other != &strong && other.skirt_of < 0 && !other.is_carrier &&
                       other.level > weak.level && other.core.rows.overlaps(rows) &&
                       other.core.bins.widened(2).overlaps(gap);
            })) {
            return false;
        }
        // Skirts are higher still on the inner side, and another half of the same signal is not.
        const double lift =
            std::min(lift_of(gap), lift_of(outer_gap(weak.core.bins, strong.core.bins)));
        return weak.level - 1 < tuning::skirt_ratio * (lift + 1 - tuning::floor_tolerance);
    };
    const bool has_cause = is_overshadowed(weak, before);
    // Bursts before carriers, which come first in the list.
    for (const bool of_carrier : {false, true}) {
        for (std::size_t i = 0; (has_cause || of_carrier) && i < before.size(); ++i) {
            const piece& strong = before[i];
            if (strong.is_carrier == of_carrier && may_cause(strong, weak) &&
                rows.overlaps(strong.core.rows.widened(spread)) &&
                (weak.core.bins.widened(1).overlaps(strong.core.bins)
                     ? is_pedestal(weak, strong, view)
                     : is_side_lobe(strong))) {
                return static_cast<int>(i);
            }
        }
    }
    return -1;
}

} // namespace gr::csl::kernel::listing
