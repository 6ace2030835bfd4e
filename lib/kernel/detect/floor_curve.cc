// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/floor_curve.h"

#include "kernel/detect/tuning.h"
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

namespace {

constexpr double outlier = 3; // deviations, past which a cell pulls no harder

double square(double value)
{
    return value * value;
}

} // namespace

floor_curve::floor_curve(const band_layout& layout, double ripple)
    : d_layout(layout), d_least_ripple(ripple), d_mirrors(layout.size())
{
    for (const double position : layout.positions) {
        d_places.emplace_back(position);
    }
    const std::vector<Index>& cells = layout.upwards;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        d_mirrors[cells[i]] = cells[cells.size() - 1 - i];
    }
}

double floor_curve::floor_error(Index c) const
{
    // The fit leans towards the idle cells, so its error does not add to their scatter about it.
    const double ripple = std::max(d_ripple, tuning::ripple_per_bend * d_bend);
    return std::sqrt((d_idle[c] ? 0 : d_fit_variance[c]) + square(ripple));
}

void floor_curve::fit(const cell_levels& levels, const band_shape& shape)
{
    const auto distances = d_layout.positions.abs();
    d_inner = distances <= std::max(shape.reach, distances.minCoeff()) + 1e-9;
    d_ripple = d_least_ripple;
    const double level = seed_level(levels, shape);
    d_least_floor = 1e-3 * level;
    d_floor = d_layout.passed.select(level, levels.own.max(d_least_floor));
    d_log_floor = d_floor.log();
    d_fit_variance.setZero(d_layout.size());
    d_idle.setConstant(d_layout.size(), false);
    regroup(levels);
    d_bend = tuning::bend;
    grow(levels);

    // The idle cells then say how stiff the floor is: empirical Bayes.
    observe(levels);
    double best = -HUGE_VAL;
    for (const double bend : {tuning::bend / 8, tuning::bend, tuning::bend * 3}) {
        const double evidence = d_spline.fit(tuning::slope, bend, tuning::edge_bend);
        d_bend = evidence > best ? bend : d_bend;
        best = std::max(best, evidence);
    }
    if (d_bend != tuning::bend) {
        grow(levels);
    }
}

void floor_curve::refit(const cell_levels& levels, const cell_mask& busy)
{
    if ((d_idle && !busy).any() && (d_idle && busy).any()) {
        d_idle = d_idle && !busy;
        solve(levels);
    }
}

// A low rank among the cells. Those further out count only if they lie lower than droop explains,
// which means that signals fill the centre.
double floor_curve::seed_level(const cell_levels& levels, const band_shape& shape)
{
    d_values.clear();
    for (const Index c : d_layout.upwards) {
        if (d_inner[c]) {
            const double outwards = square(square(d_layout.positions[c] / shape.reach));
            const double droop =
                shape.droops ? 1 + (tuning::droop - 1) * std::min(1.0, outwards) : 1;
            // Ranking by an upper bound keeps cells that are merely noisy from coming first.
            d_values.push_back(droop * (std::max(0.0, levels.own[c]) + 1.5 * levels.deviation(c)));
        }
    }
    return quantile(d_values, shape.droops ? tuning::seed_share : tuning::seed_share / 2);
}

void floor_curve::grow(const cell_levels& levels)
{
    constexpr int most_rounds = 40;
    constexpr double settled = 0.1; // nepers
    for (int round = 0; round < most_rounds; ++round) {
        const double moved = solve(levels);
        if (!regroup(levels) && moved < settled) {
            break;
        }
    }
}

//! Chooses the cells that are not clearly above the curve, nor, at the edges, clearly below it.
//! True if the choice changed.
bool floor_curve::regroup(const cell_levels& levels)
{
    bool changed = false;
    for (const Index c : d_layout.upwards) {
        // Far from any idle cell the curve is vague, which must not let it leap onto a signal.
        const double error =
            square(d_ripple) + std::min(d_fit_variance[c], square(tuning::widest_step));
        const double variance = levels.variance(c, d_floor[c]) + error * square(d_floor[c]);
        const double excess = levels.own[c] - d_floor[c];
        const bool idle =
            (d_inner[c] && excess < 0) || square(excess) <= square(tuning::idle_gate) * variance;
        changed = changed || idle != d_idle[c];
        d_idle[c] = idle;
    }
    if (!d_idle.any()) {
        Index lowest = 0;
        d_inner.select(levels.own, HUGE_VAL).minCoeff(&lowest);
        d_idle[lowest] = true;
    }
    return changed;
}

// A step of iteratively reweighted least squares, as unmixed levels may be negative and so have no
// logarithm.
void floor_curve::observe(const cell_levels& levels)
{
    d_spline.clear();
    for (const Index c : d_layout.upwards) {
        if (d_idle[c]) {
            const double variance =
                levels.variance(c, d_floor[c]) / square(d_floor[c]) + square(d_ripple);
            const double excess = levels.own[c] / d_floor[c] - 1;
            const double huber = outlier / std::max(outlier, -excess / std::sqrt(variance));
            d_spline.observe(d_places[c], d_log_floor[c] + excess, huber / variance);
        }
    }
}

//! Returns the most that the curve moved at an idle cell, in nepers.
double floor_curve::solve(const cell_levels& levels)
{
    observe(levels);
    d_spline.fit(tuning::slope, d_bend, tuning::edge_bend);
    const double lowest = std::log(d_least_floor);
    double moved = 0;
    double surest = HUGE_VAL;
    for (const Index c : d_layout.upwards) {
        const double was = d_log_floor[c];
        const double fitted = std::max(lowest, d_spline.value(d_places[c]));
        d_log_floor[c] = d_idle[c] ? std::clamp(fitted, was - 1, was + 1) : fitted;
        moved = std::max(moved, d_idle[c] ? std::abs(d_log_floor[c] - was) : 0);
        d_fit_variance[c] = d_spline.variance(d_places[c]);
        surest = std::min(surest, d_fit_variance[c]);
    }
    // Where signals hide the floor the fit is vague, but real floors stay near its guess.
    d_fit_variance = d_fit_variance.min(3 * surest + square(tuning::vaguest));
    bridge_gaps();
    d_floor = d_log_floor.exp();
    measure_ripple(levels);
    return moved;
}

// The faint skirts on either side of a signal would otherwise arch the curve up under it.
void floor_curve::bridge_gaps()
{
    const double bulge = std::log(tuning::widest_bulge);
    const std::vector<Index>& cells = d_layout.upwards;
    const auto is_idle = [this](Index c) { return d_idle[c]; };
    for (auto gap = cells.begin(); gap != cells.end();) {
        gap = std::find_if_not(gap, cells.end(), is_idle);
        const auto end = std::find_if(gap, cells.end(), is_idle);
        if (gap == end) {
            break;
        }
        const double before = d_log_floor[gap == cells.begin() ? *end : gap[-1]];
        const double after = end == cells.end() ? before : d_log_floor[*end];
        for (; gap != end; ++gap) {
            d_log_floor[*gap] = std::clamp(d_log_floor[*gap],
                                           std::min(before, after) - bulge,
                                           std::max(before, after) + bulge);
        }
    }
}

void floor_curve::measure_ripple(const cell_levels& levels)
{
    double surplus = 0;
    double precision = 1e-30;
    double count = 0;
    for (const Index c : d_layout.upwards) {
        if (d_idle[c] && d_inner[c]) {
            const double variance = levels.variance(c, d_floor[c]) / square(d_floor[c]);
            const double total = variance + square(d_ripple);
            const double error = square(levels.own[c] / d_floor[c] - 1) + d_fit_variance[c];
            surplus += (std::min(error, outlier * outlier * total) - variance) / total;
            precision += 1 / total;
            ++count;
        }
    }
    const auto ripple_beyond = [&](double deviations) {
        return std::sqrt(std::max(0.0, surplus - deviations * std::sqrt(2 * count)) / precision);
    };
    d_sure_ripple = ripple_beyond(4);
    d_ripple = std::max(d_least_ripple, std::min(ripple_beyond(1), tuning::most_ripple));
}

// A filter only falls outwards, so every cell bounds the floor of those beyond it. It bounds the
// other edge's too, but filters are not quite even, so only half of that fall in dB is trusted.
void floor_curve::lower_edges(const Eigen::ArrayXd& ceilings)
{
    d_falls.setOnes(d_layout.size());
    const auto walk_outwards = [&](auto cell, auto end, double side) {
        double lowest = HUGE_VAL;
        for (; cell != end; ++cell) {
            if (!d_inner[*cell] && d_layout.positions[*cell] * side > 0) {
                lowest = std::min(lowest, std::max(ceilings[*cell], d_least_floor));
                d_falls[*cell] = d_idle[*cell] ? 1 : std::min(1.0, lowest / d_floor[*cell]);
            }
        }
    };
    walk_outwards(d_layout.upwards.begin(), d_layout.upwards.end(), 1);
    walk_outwards(d_layout.upwards.rbegin(), d_layout.upwards.rend(), -1);
    for (const Index c : d_layout.upwards) {
        d_floor[c] *= d_idle[c] ? 1 : std::min(d_falls[c], std::sqrt(d_falls[d_mirrors[c]]));
    }
}

} // namespace gr::csl::kernel
