// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

#include <algorithm>

namespace gr::csl::kernel {

//! Each cell's reading as one number: its mean eigenvalue against a rough noise covariance.
struct cell_levels {
    explicit cell_levels(Index cells)
        : own(cells), folded(cells), folded_square(cells), looks(cells), unmixing_error(cells)
    {
    }

    //! The variance of a cell's level, were it idle with this floor.
    double variance(Index c, double floor) const
    {
        const double noise = std::max(floor, floor + folded[c]);
        const double square = folded_square[c] + 2 * floor * folded[c] + floor * floor;
        const double error = unmixing_error[c] * noise;
        return std::max(square, noise * noise) / looks[c] + error * error;
    }

    double deviation(Index c) const { return std::sqrt(variance(c, std::max(0.0, own[c]))); }

    Eigen::ArrayXd own;
    Eigen::ArrayXd folded;
    Eigen::ArrayXd folded_square;
    Eigen::ArrayXd looks;
    Eigen::ArrayXd unmixing_error;
};

} // namespace gr::csl::kernel
