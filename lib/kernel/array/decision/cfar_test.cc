// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/decision/cfar_test.h"

#include "kernel/array/tuning.h"
#include "kernel/math/wishart.h"

#include <cmath>

namespace gr::csl::kernel {

void cfar_test::set_noise(const noise_model& noise)
{
    d_excess.set_covariance(noise.covariance());
    d_spread = noise.spread();
    const auto idle = static_cast<double>(noise.curve().idle().count());
    d_share = noise.covariance().rows() > 1 ? 1 / (idle + 1) : 0;
}

double
cfar_test::significance(const cell_reading& reading, double floor, double floor_error, bool idle)
{
    const auto antennas = static_cast<int>(reading.own.rows());
    const double largest = 1 + d_excess.whiten(reading, floor).largest();
    // A cell lies nearer to an average that it is part of than to one that it is not.
    const double snapshots =
        std::max(1.0, reading.snapshots / (d_spread * (idle ? 1 - d_share : 1 + d_share)));

    // An error in the floor or in the unmixing moves the eigenvalue as a whole, so it widens the
    // eigenvalue's own scatter in quadrature.
    const largest_eigenvalue_moments chance(antennas, snapshots);
    const double from_floor = d_excess.floor_share() * floor_error;
    const double common = from_floor * from_floor * std::clamp(largest, 1.0, 4.0) +
                          reading.unmixing_error * reading.unmixing_error;
    const double widening = std::sqrt(1 + common / (chance.deviation * chance.deviation));
    const double exact = eigenvalue_significance(
        chance.mean + (largest - chance.mean) / widening, antennas, snapshots);

    // The law is exact only for equally weighted looks and known noise.
    const double crowding = std::min(1.0, tuning::crowding_correction * (antennas - 1) / snapshots);
    const double corrected =
        exact / (1 + tuning::tail_correction / std::sqrt(snapshots) + crowding);
    const double beyond = corrected - tuning::left_out_score;
    return std::min(corrected, tuning::left_out_score + beyond / (1 + 4 * d_share + crowding));
}

} // namespace gr::csl::kernel
