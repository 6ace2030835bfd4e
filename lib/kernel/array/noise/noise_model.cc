// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/noise/noise_model.h"

#include "kernel/math/wishart.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

noise_model::noise_model(const std::vector<cell>& cells, double ripple)
    : d_cells(cells), d_ripple(ripple), d_curve(cells), d_busy(cells.size()),
      d_surprises(cells.size()), d_maskings(cells.size()), d_ceilings(cells.size())
{
    for (auto* column : {&d_levels.own,
                         &d_levels.folded,
                         &d_levels.folded_square,
                         &d_levels.looks,
                         &d_levels.doubt}) {
        column->resize(d_busy.size());
    }
}

void noise_model::learn(const band_reading& readings)
{
    choose_reference(readings);
    measure_levels(readings);
    d_curve.fit(d_levels, d_ripple);
    average_idle_cells(readings);
    d_spread = d_sure_spread = 1;
    if (d_covariance.rows() > 1) {
        // A signal too weak to lift a cell's level may still show in one direction.
        measure_spread(readings);
        d_curve.refit(d_levels, d_busy);
        average_idle_cells(readings);
    }
    lower_edges(readings);
    for (Index c = 0; c < d_surprises.size(); ++c) {
        const double floor_share = whiten_excess(readings[c], floor(c));
        d_maskings[c] = 1 / std::max(floor_share, 1e-12);
        d_surprises[c] =
            chance_of(readings[c], floor_share * floor_deviation(c) / floor(c), d_curve.idle()[c]);
    }
}

//! A first, rough noise covariance from the quietest cells, against which levels are measured.
void noise_model::choose_reference(const band_reading& readings)
{
    d_ranked.clear();
    for (Index c = 0; c < d_busy.size(); ++c) {
        const bool edge = std::abs(d_cells[c].position()) > shoulder;
        const double power = (readings[c].own.trace() + readings[c].folded.trace()).real();
        d_ranked.emplace_back(edge ? HUGE_VAL : power, c);
    }
    const auto count = static_cast<Index>(d_ranked.size() / 8 + 1);
    std::partial_sort(d_ranked.begin(), d_ranked.begin() + count, d_ranked.end());
    const Index antennas = readings.front().own.rows();
    d_rough.setZero(antennas, antennas);
    double snapshots = 0;
    for (Index i = 0; i < count; ++i) {
        const cell_reading& reading = readings[d_ranked[i].second];
        d_rough += (reading.own + reading.folded) / static_cast<double>(count);
        snapshots += reading.snapshots;
    }
    d_rough.diagonal() *= 1 + static_cast<double>(antennas) / snapshots;
    d_reference.set_noise(d_rough);
}

void noise_model::measure_levels(const band_reading& readings)
{
    const auto antennas = static_cast<double>(readings.front().own.rows());
    for (Index c = 0; c < d_busy.size(); ++c) {
        d_levels.own[c] = d_reference.mean_whitened(readings[c].own);
        d_levels.folded[c] = d_reference.mean_whitened(readings[c].folded);
        d_levels.folded_square[c] = d_reference.whiten(readings[c].folded).squaredNorm() / antennas;
        d_levels.looks[c] = readings[c].snapshots * antennas;
        d_levels.doubt[c] = readings[c].doubt / antennas; // a signal fills one direction
    }
}

void noise_model::average_idle_cells(const band_reading& readings)
{
    const Index antennas = readings.front().own.rows();
    d_covariance.setZero(antennas, antennas);
    double total = 0;
    for (Index c = 0; c < d_busy.size(); ++c) {
        if (d_curve.idle()[c]) {
            const double weight =
                floor(c) / (d_curve.level_variance(d_levels, c) + std::pow(d_ripple * floor(c), 2));
            d_covariance += weight * readings[c].own;
            total += weight * floor(c);
        }
    }
    d_covariance /= total;
    // Its error, as the number of snapshots of the floor alone that would leave as much.
    const double snapshots = total / static_cast<double>(antennas);

    // In a full band the average is mostly error, and may not even be positive.
    const double trust = snapshots / (snapshots + static_cast<double>(antennas));
    d_covariance = trust * d_covariance + (1 - trust) * d_rough;
    const double level = d_reference.mean_whitened(d_covariance);
    if (level > 0.5) {
        d_covariance /= level;
    }
}

//! Leaves the reading's whitened excess over the floor in d_local. Returns the floor's share of
//! all the noise in the cell's filters.
double noise_model::whiten_excess(const cell_reading& reading, double floor)
{
    d_scratch = reading.folded + floor * d_covariance;
    d_local.set_noise(d_scratch);
    d_scratch = reading.own - floor * d_covariance;
    d_local.whiten(d_scratch);
    return std::min(1.0, floor * d_local.mean_whitened(d_covariance));
}

// Real antennas' floors do not ripple together, and real noise comes in bursts. Both show as idle
// cells that scatter more than white noise would.
void noise_model::measure_spread(const band_reading& readings)
{
    const auto antennas = static_cast<int>(d_covariance.rows());
    const double freedom = antennas * antennas - 1;
    const auto suspect = [antennas](double snapshots) {
        const largest_eigenvalue_moments chance(antennas, snapshots);
        return chance.mean - 1 + 2.3 * chance.deviation;
    };
    d_ranked.clear();
    d_largest.setZero(d_busy.size());
    for (Index c = 0; c < d_busy.size(); ++c) {
        if (d_curve.idle()[c]) {
            whiten_excess(readings[c], floor(c));
            d_ranked.emplace_back(d_local.scatter() * readings[c].snapshots / freedom, c);
            d_largest[c] =
                d_local.may_reach(suspect(readings[c].snapshots)) ? d_local.largest() : 0;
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
    d_local.set_noise(d_covariance);
    for (Index c = 0; c < d_busy.size(); ++c) {
        d_ceilings[c] = HUGE_VAL;
        if (std::abs(d_cells[c].position()) <= shoulder) {
            continue;
        }
        const double level = mean_eigenvalue(d_local.whiten(readings[c].own));
        // Errors are sized for a floor that has not fallen, so chance alone seldom lowers it.
        const double noise = floor(c) + std::max(0.0, d_levels.folded[c]);
        const double margin =
            noise * (2.5 * std::sqrt(d_spread / d_levels.looks[c]) + 3 * readings[c].doubt);
        double lowest = level;
        if (antennas > 1) {
            const largest_eigenvalue_moments chance(antennas, readings[c].snapshots / d_spread);
            const double lifted = d_local.largest() - noise * (chance.mean - 1 + chance.deviation);
            lowest = std::min(level, (antennas * level - lifted) / (antennas - 1));
        }
        d_ceilings[c] = lowest * (1 + 3 * d_ripple) + margin;
    }
    d_curve.lower_edges(d_ceilings);
}

bool noise_model::floor_is_hidden() const
{
    constexpr double roughest = 0.2;
    double precision = 0;
    for (Index c = 0; c < d_busy.size(); ++c) {
        precision += d_curve.idle()[c] ? d_levels.looks[c] / std::pow(d_maskings[c], 2) : 0;
    }
    precision /= static_cast<double>(d_curve.idle().count());
    const auto antennas = static_cast<double>(d_covariance.rows());
    return d_curve.sure_ripple() > roughest ||
           (d_sure_spread - 1) * antennas / precision > roughest * roughest;
}

double noise_model::surprise(const cell_reading& reading, double floor, double floor_deviation)
{
    const double floor_share = whiten_excess(reading, floor);
    return chance_of(reading, floor_share * floor_deviation / floor, false);
}

// An error in the floor or in the unmixing moves the eigenvalue as a whole, so it widens the
// eigenvalue's own scatter in quadrature.
double noise_model::chance_of(const cell_reading& reading, double common_deviation, bool idle)
{
    const auto antennas = static_cast<int>(d_covariance.rows());
    const double largest = 1 + d_local.largest();
    // A cell lies nearer to an average that it is part of than to one that it is not.
    const double share = antennas > 1 ? 1.0 / static_cast<double>(d_curve.idle().count() + 1) : 0;
    const double snapshots =
        std::max(1.0, reading.snapshots / (d_spread * (idle ? 1 - share : 1 + share)));
    const largest_eigenvalue_moments chance(antennas, snapshots);
    const double common =
        std::hypot(common_deviation * std::sqrt(std::clamp(largest, 1.0, 4.0)), reading.doubt);
    const double widening = std::hypot(1.0, common / chance.deviation);
    const double surprise =
        eigenvalue_surprise(chance.mean + (largest - chance.mean) / widening, antennas, snapshots);
    // The Wishart law is exact only for equally weighted looks and known noise. Its tail is too
    // thin by about this much, as measured on white noise with 1 to 16 antennas.
    const double crowding = std::min(1.0, 1.3 * (antennas - 1) / snapshots);
    const double corrected = surprise / (1 + 0.55 / std::sqrt(snapshots) + crowding);
    // Further out, the cell has also been left out of the noise that it is judged against.
    constexpr double knee = 1.7;
    return std::min(corrected, knee + (corrected - knee) / (1 + 4 * share + crowding));
}

} // namespace gr::csl::kernel
