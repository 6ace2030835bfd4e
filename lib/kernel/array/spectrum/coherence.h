// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/cell_reading.h"

#include <algorithm>

namespace gr::csl::kernel {

//! The magnitude of the correlation coefficient, averaged over the pairs of antennas; 0 for one.
template <typename Matrix>
double coherence(const Eigen::MatrixBase<Matrix>& covariance)
{
    const Index antennas = covariance.rows();
    double sum = 0;
    for (Index m = 0; m < antennas; ++m) {
        for (Index n = 0; n < m; ++n) {
            const double powers = covariance(m, m).real() * covariance(n, n).real();
            sum += powers > 0
                       ? std::min(1.0, std::sqrt(Eigen::numext::abs2(covariance(m, n)) / powers))
                       : 0;
        }
    }
    return 2 * sum / static_cast<double>(std::max<Index>(1, antennas * (antennas - 1)));
}

//! That of all that a cell's filters hear, less what chance gives so few snapshots.
inline double coherence(const cell_reading& reading)
{
    const double measured = coherence(reading.own + reading.folded);
    const double chance = 1 / (1 + reading.snapshots);
    return std::sqrt(std::max(0.0, measured * measured - chance) / (1 - chance));
}

} // namespace gr::csl::kernel
