// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/noise_model.h"

#include "kernel/detect/cell_reading.h"
#include "kernel/detect/tuning.h"
#include "kernel/math/quantile.h"
#include "kernel/math/wishart.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

noise_model::noise_model(const band_layout& layout, double ripple)
    : d_layout(layout), d_ripple(ripple), d_levels(layout.size()), d_curve(layout, ripple),
      d_busy(layout.size()), d_ceilings(layout.size())
{
}

void noise_model::learn(const band_reading& readings, bool was_even)
{
    choose_reference(readings);
    measure_levels(readings);
    d_shape = find_band_shape(d_levels, d_layout, was_even, middle_is_coherent(readings));
    d_curve.fit(d_levels, d_shape);
    average_idle_cells(readings);
    d_spread = d_sure_spread = 1;
    if (d_covariance.rows() > 1) {
        // A signal too weak to lift a cell's level may still show in one direction.
        measure_spread(readings);
        d_curve.refit(d_levels, d_busy);
        average_idle_cells(readings);
    }
    lower_edges(readings);
}

//! A first, rough noise covariance from the quietest cells, against which levels are measured.
void noise_model::choose_reference(const band_reading& readings)
{
    d_ranked.clear();
    for (const Index c : d_layout.upwards) {
        const bool edge = std::abs(d_layout.positions[c]) > tuning::rolloff_start;
        const double power = (readings[c].own.trace() + readings[c].folded.trace()).real();
        d_ranked.emplace_back(edge ? HUGE_VAL : power, c);
    }
    const auto count = static_cast<Index>(d_ranked.size() / 8 + 1);
    std::partial_sort(d_ranked.begin(), d_ranked.begin() + count, d_ranked.end());
    const Index antennas = readings.front().own.rows();
    d_quietest.setZero(antennas, antennas);
    double snapshots = 0;
    for (Index i = 0; i < count; ++i) {
        const cell_reading& reading = readings[d_ranked[i].second];
        d_quietest += (reading.own + reading.folded) / static_cast<double>(count);
        snapshots += reading.snapshots;
    }
    d_quietest.diagonal() *= 1 + static_cast<double>(antennas) / snapshots;
    d_reference.set_noise(d_quietest);
}

void noise_model::measure_levels(const band_reading& readings)
{
    const auto antennas = static_cast<double>(readings.front().own.rows());
    for (Index c = 0; c < d_busy.size(); ++c) {
        const antenna_matrix& folded = readings[c].folded;
        const bool folds = folded(0, 0) != 0.0;
        d_levels.own[c] = d_reference.mean_whitened(readings[c].own);
        d_levels.folded[c] = folds ? d_reference.mean_whitened(folded) : 0;
        d_levels.folded_square[c] = folds ? d_reference.whiten(folded).squaredNorm() / antennas : 0;
        d_levels.looks[c] = readings[c].snapshots * antennas;
        // A signal fills one direction.
        d_levels.unmixing_error[c] = readings[c].unmixing_error / antennas;
    }
}

bool noise_model::middle_is_coherent(const band_reading& readings) const
{
    std::vector<double> values;
    for (const std::size_t place : {27, 29, 30, 33, 34, 36}) { // of 64, clear of DC
        values.push_back(
            coherence(readings[d_layout.upwards[place * d_layout.upwards.size() / 64]]));
    }
    return median(values) >= tuning::plateau_coherence;
}

void noise_model::average_idle_cells(const band_reading& readings)
{
    const Index antennas = readings.front().own.rows();
    d_covariance.setZero(antennas, antennas);
    double total = 0;
    for (const Index c : d_layout.upwards) {
        if (d_curve.idle()[c]) {
            const double weight =
                floor(c) / (d_levels.variance(c, floor(c)) + std::pow(d_ripple * floor(c), 2));
            d_covariance += weight * readings[c].own;
            total += weight * floor(c);
        }
    }
    d_covariance /= total;
    // Its error, as the number of snapshots of the floor alone that would leave as much.
    const double snapshots = total / static_cast<double>(antennas);

    // In a full band the average is mostly error, and may not even be positive.
    const double trust = snapshots / (snapshots + static_cast<double>(antennas));
    d_covariance = trust * d_covariance + (1 - trust) * d_quietest;
    const double level = d_reference.mean_whitened(d_covariance);
    if (level > 0.5) {
        d_covariance /= level;
    }
}

// Real antennas' floors do not ripple together, and real noise comes in bursts. Both show as idle
// cells that scatter more than white noise would.
void noise_model::measure_spread(const band_reading& readings)
{
    const auto antennas = static_cast<int>(d_covariance.rows());
    const double freedom = antennas * antennas - 1;
    const auto suspect = [antennas](double snapshots) {
        const largest_eigenvalue_moments chance(antennas, snapshots);
        return chance.mean - 1 + tuning::direction_gate * chance.deviation;
    };
    d_excess.set_covariance(d_covariance);
    d_ranked.clear();
    d_largest.setZero(d_busy.size());
    for (const Index c : d_layout.upwards) {
        if (d_curve.idle()[c]) {
            whitener& excess = d_excess.whiten(readings[c], floor(c));
            d_ranked.emplace_back(excess.scatter() * readings[c].snapshots / freedom, c);
            d_largest[c] = excess.may_reach(suspect(readings[c].snapshots)) ? excess.largest() : 0;
        }
    }
    const auto middle = d_ranked.begin() + static_cast<Index>(d_ranked.size() - 1) / 2;
    std::nth_element(d_ranked.begin(), middle, d_ranked.end());
    const double deviation = std::sqrt(2 / freedom);
    const double expected_median = std::pow(1 - deviation * deviation / 9, 3);
    const double error = 1.25 * deviation / std::sqrt(d_ranked.size());
    d_spread = std::max(1.0, middle->first / expected_median / (1 + 1.5 * error));
    d_sure_spread = middle->first / expected_median / (1 + 5 * error);

    for (Index c = 0; c < d_busy.size(); ++c) {
        d_busy[c] = d_largest[c] > 0 && d_largest[c] > suspect(readings[c].snapshots / d_spread);
    }
}

// With several antennas, a signal lifts one direction and leaves the floor in view in the rest.
void noise_model::lower_edges(const band_reading& readings)
{
    const auto antennas = static_cast<int>(d_covariance.rows());
    d_edge.set_noise(d_covariance);
    for (const Index c : d_layout.upwards) {
        d_ceilings[c] = HUGE_VAL;
        if (d_curve.inner()[c] || d_curve.idle()[c]) {
            continue;
        }
        const double level = mean_eigenvalue(d_edge.whiten(readings[c].own));
        // Errors are sized for a floor that has not fallen, so chance alone seldom lowers it.
        const double noise = floor(c) + std::max(0.0, d_levels.folded[c]);
        const double margin =
            noise * tuning::edge_gate *
            (std::sqrt(d_spread / d_levels.looks[c]) + readings[c].unmixing_error);
        double lowest = level;
        if (antennas > 1) {
            const largest_eigenvalue_moments chance(antennas, readings[c].snapshots / d_spread);
            const double lifted = d_edge.largest() - noise * (chance.mean - 1 + chance.deviation);
            lowest = std::min(level, (antennas * level - lifted) / (antennas - 1));
        }
        d_ceilings[c] = lowest * (1 + tuning::edge_gate * d_ripple) + margin;
    }
    d_curve.lower_edges(d_ceilings);
}

bool noise_model::is_too_sparse(std::int64_t subsamples) const
{
    const double snapshots = d_levels.looks.sum() / static_cast<double>(d_covariance.rows());
    return std::min(snapshots, static_cast<double>(subsamples)) < tuning::least_looks ||
           (d_layout.upwards.size() < 4 && !d_layout.has_reference);
}

bool noise_model::is_too_rough() const
{
    double precision = 0;
    for (const Index c : d_layout.upwards) {
        const double floor_share = floor(c) / (floor(c) + std::max(0.0, d_levels.folded[c]));
        precision += d_curve.idle()[c] ? d_levels.looks[c] * floor_share * floor_share : 0;
    }
    precision /= static_cast<double>(d_curve.idle().count());
    const auto antennas = static_cast<double>(d_covariance.rows());
    // Under compression the scatter may be all that shows of a full band.
    const double widest = (d_levels.folded != 0).any() ? tuning::roughest : tuning::widest_spread;
    return d_curve.sure_ripple() > tuning::roughest ||
           (d_sure_spread - 1) * antennas / precision > widest * widest;
}

} // namespace gr::csl::kernel
