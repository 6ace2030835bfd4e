// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/noise/floor_curve.h"

#include "kernel/array/tuning.h"
#include "kernel/math/quantile.h"

#include <cmath>

namespace gr::csl::kernel {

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
