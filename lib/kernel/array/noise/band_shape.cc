// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/noise/band_shape.h"

#include "kernel/array/tuning.h"
#include "kernel/math/quantile.h"

#include <array>
#include <cmath>

namespace gr::csl::kernel {

namespace {

constexpr int points = 64;

//! The band at a fixed resolution, free of narrow signals, with bounds of two deviations.
struct profile {
    profile(const cell_levels& levels, const band_layout& layout)
    {
        const auto cells = static_cast<Index>(layout.upwards.size());
        std::array<double, points> level{};
        std::array<double, points> margin{};
        std::vector<double> values;
        for (Index i = 0; i < points; ++i) {
            const Index first = i * cells / points;
            const Index last = std::max(first + 1, (i + 1) * cells / points);
            values.clear();
            for (Index k = first; k < last; ++k) {
                values.push_back(levels.own[layout.upwards[k]]);
                margin[i] += 2 * levels.deviation(layout.upwards[k]);
            }
            level[i] = median(values);
            const auto count = static_cast<double>(last - first);
            margin[i] /= count * std::sqrt(count);
        }
        for (int i = 0; i < points; ++i) {
            std::array near{std::max(0, i - 1), i, std::min(points - 1, i + 1)};
            std::sort(near.begin(), near.end(), [&](int a, int b) { return level[a] < level[b]; });
            low[i] = level[near[1]] - margin[near[1]];
            high[i] = std::max(level[near[1]] + margin[near[1]], margin[near[1]] / 2);
        }
    }

    double level(int i) const { return (low[i] + high[i]) / 2; }

    std::array<double, points> low{};
    std::array<double, points> high{};
};

//! The part of one side that lies under half the level of the band's middle.
struct skirt {
    skirt(const profile& band, double middle, bool upper)
    {
        const auto at = [upper](int i) { return upper ? points - 1 - i : i; };
        int count = 0;
        for (; count < points / 2 && band.high[at(count)] < middle / 2; ++count) {
            depth = std::max(depth, middle / band.high[at(count)]);
        }
        share = static_cast<double>(count) / points;
        if (count < 3) {
            return;
        }
        for (int i = 1; i <= count; ++i) {
            const double step = band.low[at(i + 1)] / band.high[at(i)];
            sheer = sheer || step >= std::pow(depth, tuning::sheer_share) ||
                    band.low[at(i)] / band.high[at(i - 1)] >= std::pow(depth, tuning::sheer_share);
        }
        // Under compression only the outer three together show how low they lie.
        double level = 0;
        double margin = 0;
        double lowest = HUGE_VAL;
        for (const int i : {at(0), at(1), at(2)}) {
            level += band.level(i) / 3;
            margin += (band.high[i] - band.level(i)) / 3;
            lowest = std::min(lowest, band.high[i]);
        }
        int flat = 0;
        while (flat < count && band.low[at(flat)] <= tuning::flatness * lowest) {
            ++flat;
        }
        const double further_in = std::min(middle, band.level(at(flat + points / 10)));
        shelf = flat >= 3 && (sheer || further_in >= tuning::shelf_depth * (level + margin / 2));
    }

    double share = 0;
    double depth = 1;
    bool sheer = false; //!< it falls as a signal's edge does
    bool shelf = false; //!< it levels out, as a floor would
};

//! Whether the points above `cut` are mostly level with the middle, and are not few.
bool is_flat_topped(const profile& band, double middle, double cut)
{
    int above = 0;
    int flat = 0;
    for (int i = 0; i < points; ++i) {
        const bool close = band.level(i) <= tuning::flatness * middle &&
                           band.level(i) * tuning::flatness >= middle;
        const bool level = close || (band.low[i] <= middle && band.high[i] >= middle);
        above += band.level(i) >= cut ? 1 : 0;
        flat += level ? 1 : 0;
    }
    return flat >= points / 6 && flat >= tuning::flat_share * above;
}

//! Whether the floor shows between signals, well inside the skirts.
bool has_gaps(const cell_levels& levels, const band_layout& layout, double middle, double reach)
{
    std::size_t gaps = 0;
    for (const Index c : layout.upwards) {
        const bool low = tuning::shelf_depth * (levels.own[c] + 2 * levels.deviation(c)) < middle;
        gaps += low && std::abs(layout.positions[c]) < reach ? 1 : 0;
    }
    return gaps >= 2 + layout.upwards.size() / 32;
}

} // namespace

band_shape
find_band_shape(const cell_levels& levels, const band_layout& layout, bool was_even, bool coherent)
{
    if (layout.has_reference) {
        return {1, false};
    }
    const profile band(levels, layout);
    std::vector<double> centre;
    for (int i = points * 3 / 8; i < points * 5 / 8; ++i) {
        centre.push_back(band.level(i));
    }
    const double middle = quantile(centre, 0.25);
    const skirt lower(band, middle, false);
    const skirt upper(band, middle, true);
    const double widest = std::max(lower.share, upper.share);
    const double depth = std::max(lower.depth, upper.depth);
    const double plateau = std::min(tuning::rolloff_start, 1 - 2 * widest);
    const bool shelf = lower.shelf || upper.shelf;
    const bool like_a_signal = (lower.sheer || upper.sheer) && depth < tuning::stopband_depth;

    if (has_gaps(levels, layout, middle, plateau - 4.0 / points)) {
        return {tuning::rolloff_start};
    }
    if (like_a_signal && shelf) {
        return widest <= tuning::widest_rim ? band_shape{1, false, !was_even}
                                            : band_shape{tuning::rolloff_start, false};
    }
    if (widest <= tuning::widest_skirt) {
        return {plateau, true, shelf && !was_even, !shelf && widest <= tuning::widest_rim};
    }
    const bool centred = std::abs(lower.share - upper.share) <= 3.0 / points;
    if (centred && !like_a_signal && !was_even && !coherent && !layout.has_passband) {
        if (depth >= tuning::filter_depth && is_flat_topped(band, middle, middle / 16)) {
            return {plateau, true, true};
        }
        if (!shelf && plateau >= 0.5 && is_flat_topped(band, middle, middle / 2)) {
            return {plateau};
        }
    }
    return {tuning::rolloff_start};
}

} // namespace gr::csl::kernel
