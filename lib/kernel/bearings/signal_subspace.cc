// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/bearings/signal_subspace.h"

#include "kernel/bearings/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

signal_subspace::signal_subspace(Eigen::MatrixXcd whitened, double snapshots)
{
    using namespace bearing_tuning;
    constexpr double rounding = 1e-10; // of a variance, from single-precision sums

    const Index antennas = whitened.rows();
    Eigen::VectorXd values(antennas);
    const auto size = static_cast<lapack_int>(antennas);
    check_lapack(
        LAPACKE_zheev(LAPACK_COL_MAJOR, 'V', 'L', size, whitened.data(), size, values.data()),
        "zheev");
    values.reverseInPlace();

    // Marchenko and Pastur's law bounds the eigenvalues of noise; the 1 allows for their scatter.
    const double spread = (std::sqrt(static_cast<double>(antennas)) + 1) / std::sqrt(snapshots);
    const double lowest = values[antennas - 1];
    const double noise = std::clamp(lowest, 1.0, most_noise_error);
    const double first_needs = noise * (1 + spread) * (1 + spread);
    const double others_need =
        std::max(first_needs + correlated_noise_margin * std::max(0.0, 1 - lowest),
                 noise + dynamic_range * values[0]);

    Index count = 0;
    while (count < antennas && values[count] > (count == 0 ? first_needs : others_need)) {
        ++count;
    }
    vectors = whitened.rightCols(count).rowwise().reverse();
    powers = values.head(count).array() - noise;
    variances = noise * values.head(count).array() / (2 * snapshots * powers.array().square());
    variances = variances.cwiseMax(rounding);
}

double signal_subspace::left_over(Index count) const
{
    return 1 - powers[count - 1] / powers.tail(rank() - count + 1).sum();
}

signal_subspace signal_subspace::strongest(Index count) const
{
    signal_subspace kept = *this;
    kept.vectors = vectors.leftCols(count);
    kept.powers = powers.head(count);
    // A wave that is left out turns a vector by up to half the ratio of their powers.
    const double rest = powers.tail(rank() - count).sum();
    kept.variances = variances.head(count).array() + (0.5 * rest / kept.powers.array()).square();
    return kept;
}

} // namespace gr::csl::kernel
