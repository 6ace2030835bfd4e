// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/noise/floor_curve.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::csl::kernel {

namespace {

constexpr int bumps = 9;
constexpr int trends = 5;

//! The curve's building blocks at a position, each scaled by its likely size relative to the floor.
Eigen::VectorXd shapes_at(double position)
{
    const double x = position / shoulder;
    Eigen::VectorXd shapes(trends + bumps);
    shapes.head(trends) << 100, 0.1 * x, 0.4 * x * x, 0.2 * std::pow(x, 8), 0.05 * std::pow(x, 7);
    for (int i = 0; i < bumps; ++i) {
        const double distance = (x + 1) * (bumps - 1) / 2 - i;
        shapes[trends + i] = 0.04 * std::exp(-distance * distance / 1.2);
    }
    return shapes;
}

} // namespace

floor_curve::floor_curve(const std::vector<cell>& cells)
    : d_positions(cells.size()), d_outwards(cells.size()), d_mirrors(cells.size()),
      d_shapes(trends + bumps, cells.size())
{
    for (Index c = 0; c < d_positions.size(); ++c) {
        d_positions[c] = cells[c].position();
        // The odd shapes would run wild further out.
        d_shapes.col(c) = shapes_at(std::clamp(d_positions[c], -shoulder, shoulder));
    }
    for (Index c = 0; c < d_positions.size(); ++c) {
        (d_positions + d_positions[c]).abs().minCoeff(&d_mirrors[c]);
    }
    d_inside = d_positions.abs() <= std::max(shoulder, d_positions.abs().minCoeff());
    std::iota(d_outwards.begin(), d_outwards.end(), 0);
    std::sort(d_outwards.begin(), d_outwards.end(), [this](Index a, Index b) {
        return std::abs(d_positions[a]) < std::abs(d_positions[b]);
    });
}

double floor_curve::level_variance(const levels& data, Index c) const
{
    const double floor = d_floor[c];
    const double noise = std::max(floor, floor + data.folded[c]);
    const double square = data.folded_square[c] + 2 * floor * data.folded[c] + floor * floor;
    return std::max(square, noise * noise) / data.looks[c] + std::pow(data.doubt[c] * noise, 2);
}

double floor_curve::floor_variance(Index c) const
{
    // The fit leans towards the idle cells, so its error does not add to their scatter about it.
    return (d_idle[c] ? 0 : d_fit_variance[c]) + std::pow(d_ripple * d_floor[c], 2);
}

// A low rank among the central cells. Wider zones win only if they lie lower than droop explains,
// which means that signals fill the centre.
double floor_curve::seed_level(const levels& data)
{
    struct zone {
        double reach;
        double droop;
    };
    constexpr std::array<zone, 3> zones{{{0.6, 1.0}, {0.72, 1.3}, {shoulder, 1.8}}};
    std::array<double, zones.size()> lows{};
    for (std::size_t z = 0; z < zones.size(); ++z) {
        d_sorted.clear();
        for (const Index c : d_outwards) {
            if (!d_sorted.empty() && std::abs(d_positions[c]) > zones[z].reach) {
                break;
            }
            // Ranking by an upper bound keeps cells that are merely noisy from coming first.
            d_floor[c] = std::max(0.0, data.own[c]);
            const double deviation = std::sqrt(level_variance(data, c));
            d_sorted.emplace_back(data.own[c] + 1.5 * deviation, deviation);
        }
        const auto low = d_sorted.begin() + static_cast<Index>(d_sorted.size() / 12);
        std::nth_element(d_sorted.begin(), low, d_sorted.end());
        lows[z] = std::max(low->first, low->second);
    }
    for (std::size_t z = 0; z + 1 < zones.size(); ++z) {
        bool agreed = true;
        for (std::size_t wider = z + 1; wider < zones.size(); ++wider) {
            agreed = agreed && lows[z] * zones[z].droop <= lows[wider] * zones[wider].droop;
        }
        if (agreed) {
            return lows[z];
        }
    }
    return lows.back();
}

void floor_curve::fit(const levels& data, double ripple)
{
    const Index cells = d_positions.size();
    d_ripple = d_least_ripple = ripple;
    d_floor.resize(cells);
    d_idle.setConstant(cells, true);
    d_fit_variance.setZero(cells);
    d_level = seed_level(data);
    d_floor.setConstant(d_level);
    regroup(data);
    constexpr int most_rounds = 24;
    for (int round = 0; round < most_rounds; ++round) {
        solve(data);
        if (!regroup(data) && round > 0) {
            break;
        }
    }
}

void floor_curve::refit(const levels& data, const mask& busy)
{
    if ((d_idle && !busy).any() && (d_idle && busy).any()) {
        d_idle = d_idle && !busy;
        solve(data);
    }
}

//! Chooses the cells that are not clearly above the curve. True if the choice changed.
bool floor_curve::regroup(const levels& data)
{
    constexpr double gate = 2.7;
    // Far from any idle cell the curve is vague, which must not let it leap onto a signal.
    constexpr double widest_step = 0.05;
    bool changed = false;
    for (Index c = 0; c < d_idle.size(); ++c) {
        const double variance = level_variance(data, c) + std::pow(d_ripple * d_floor[c], 2) +
                                std::min(d_fit_variance[c], std::pow(widest_step * d_floor[c], 2));
        const bool idle = d_inside[c] && data.own[c] - d_floor[c] <= gate * std::sqrt(variance);
        changed = changed || idle != d_idle[c];
        d_idle[c] = idle;
    }
    if (!d_idle.any()) {
        Index lowest = 0;
        d_inside.select(data.own, data.own.maxCoeff() + 1).minCoeff(&lowest);
        d_idle[lowest] = true;
    }
    return changed;
}

//! Ridge regression on the idle cells, which also measures the ripple that it leaves.
void floor_curve::solve(const levels& data)
{
    constexpr double notch = 3; // deviations below the curve, past which a cell pulls no harder
    d_weights.resize(d_idle.size());
    for (Index c = 0; c < d_idle.size(); ++c) {
        const double deviation =
            std::sqrt(level_variance(data, c) + std::pow(d_ripple * d_floor[c], 2));
        const double below = (d_floor[c] - data.own[c]) / deviation;
        d_weights[c] = d_idle[c] ? std::sqrt(notch / std::max(notch, below)) / deviation : 0;
    }
    d_weighted = d_level * d_shapes * d_weights.matrix().asDiagonal();
    d_normal.noalias() = d_weighted * d_weighted.transpose();
    d_normal.diagonal().array() += 1;
    d_coefficients.noalias() = d_weighted * (d_weights * data.own).matrix();
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> root(d_normal);
    root.solveInPlace(d_coefficients);
    d_floor.matrix().noalias() = d_level * d_shapes.transpose() * d_coefficients;
    d_weighted = d_level * d_shapes;
    root.matrixL().solveInPlace(d_weighted);
    d_fit_variance = d_weighted.colwise().squaredNorm().transpose();
    // Where signals hide the floor the fit is vague, but real floors stay near its guess.
    constexpr double vaguest = 0.07;
    d_fit_variance =
        d_fit_variance.min(3 * d_fit_variance.minCoeff() + (vaguest * d_floor).square());
    // Unmixing a full band can put the floor below zero. It is then known to be small, no more.
    d_floor = d_floor.max(0.5 * d_fit_variance.sqrt()).max(1e-3 * d_level);

    double surplus = 0;
    double precision = 0;
    double count = 0;
    for (Index c = 0; c < d_idle.size(); ++c) {
        if (d_idle[c]) {
            const double variance = level_variance(data, c);
            const double total = variance + std::pow(d_ripple * d_floor[c], 2);
            const double square = std::pow(data.own[c] - d_floor[c], 2) + d_fit_variance[c];
            surplus += (std::min(square, notch * notch * total) - variance) / total;
            precision += d_floor[c] * d_floor[c] / total;
            ++count;
        }
    }
    constexpr double most_ripple = 0.1;
    const double measured = std::sqrt(std::max(0.0, surplus - std::sqrt(2 * count)) / precision);
    d_sure_ripple = std::sqrt(std::max(0.0, surplus - 4 * std::sqrt(2 * count)) / precision);
    d_ripple = std::max(d_least_ripple, std::min(measured, most_ripple));
    d_level = d_idle.select(d_floor, 0).sum() / count;
}

// A filter only falls outwards, so every cell bounds the floor of those beyond it. It bounds the
// other edge's too, but filters are not quite even, so only half of that fall in dB is trusted.
void floor_curve::lower_edges(const Eigen::ArrayXd& ceilings)
{
    std::array<double, 2> lowest{HUGE_VAL, HUGE_VAL};
    d_bounds = d_floor;
    for (const Index c : d_outwards) {
        if (!d_inside[c]) {
            double& side = lowest[d_positions[c] > 0 ? 1 : 0];
            side = std::min(side, std::max(ceilings[c], 1e-3 * d_floor[c]));
            d_bounds[c] = std::min(d_floor[c], side);
        }
    }
    d_weights = d_bounds / d_floor;
    for (Index c = 0; c < d_floor.size(); ++c) {
        const double fall =
            std::min(d_weights[c], d_inside[c] ? 1 : std::sqrt(d_weights[d_mirrors[c]]));
        d_floor[c] *= fall;
        d_fit_variance[c] *= fall * fall;
    }
}

} // namespace gr::csl::kernel
