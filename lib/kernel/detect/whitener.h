// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/cell_reading.h"

#include <algorithm>

namespace gr::csl::kernel {

//! Views Hermitian matrices in the coordinates where a noise covariance is the identity.
class whitener
{
public:
    //! Directions in which the noise vanishes or is negative are given a little.
    void set_noise(const antenna_matrix& noise);

    //! The whitened matrix, valid until the next call.
    const antenna_matrix& whiten(const antenna_matrix& matrix);
    //! The largest eigenvalue of the matrix last whitened.
    double largest() const;
    //! False if a cheap bound shows that it is below this value.
    bool may_reach(double value) const;
    //! How far its eigenvalues lie from their mean: the sum of the squares.
    double scatter() const;

    //! The mean eigenvalue of a matrix once whitened.
    double mean_whitened(const antenna_matrix& matrix) const;

private:
    antenna_matrix d_inverse_root; // lower triangular
    antenna_matrix d_inverse;
    antenna_matrix d_half;
    antenna_matrix d_whitened;
};

inline double mean_eigenvalue(const antenna_matrix& matrix)
{
    return matrix.trace().real() / static_cast<double>(matrix.rows());
}

//! Whitens a reading's excess over its floor by all the noise in the cell's filters.
class excess_whitener
{
public:
    void set_covariance(const antenna_matrix& covariance)
    {
        d_covariance = covariance;
        d_common.set_noise(covariance);
    }

    //! Returns the whitener that holds the result.
    whitener& whiten(const cell_reading& reading, double floor)
    {
        if (reading.folded(0, 0) == 0.0) {
            d_excess = reading.own * (1 / floor) - d_covariance;
            d_common.whiten(d_excess);
            d_floor_share = 1;
            return d_common;
        }
        d_excess = reading.folded + floor * d_covariance;
        d_local.set_noise(d_excess);
        d_excess = reading.own - floor * d_covariance;
        d_local.whiten(d_excess);
        d_floor_share = std::clamp(floor * d_local.mean_whitened(d_covariance), 1e-12, 1.0);
        return d_local;
    }

    //! The floor's share of that noise, for the reading last whitened.
    double floor_share() const { return d_floor_share; }

private:
    antenna_matrix d_covariance;
    antenna_matrix d_excess;
    whitener d_common;
    whitener d_local;
    double d_floor_share = 1;
};

} // namespace gr::csl::kernel
