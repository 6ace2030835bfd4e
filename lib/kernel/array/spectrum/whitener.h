// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/cell_reading.h"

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

} // namespace gr::csl::kernel
