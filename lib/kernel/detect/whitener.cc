// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/whitener.h"

#include "kernel/math/largest_eigenvalue.h"

#include <limits>
#include <stdexcept>

namespace gr::csl::kernel {

namespace {

//! Leaves the lower factor in place; false unless the matrix is positive. Eigen's would call
//! OpenBLAS 0.3.21's zgemv, which on AVX2 reads past the end of its vector.
bool cholesky(antenna_matrix& matrix)
{
    for (Index j = 0; j < matrix.rows(); ++j) {
        for (Index i = j; i < matrix.rows(); ++i) {
            for (Index k = 0; k < j; ++k) {
                matrix(i, j) -= matrix(i, k) * std::conj(matrix(j, k));
            }
        }
        if (!(matrix(j, j).real() > 0)) {
            return false;
        }
        matrix.col(j).tail(matrix.rows() - j) *= 1 / std::sqrt(matrix(j, j).real());
    }
    return true;
}

} // namespace

void whitener::set_noise(const antenna_matrix& noise)
{
    const double least =
        1e-30 * noise.diagonal().real().cwiseAbs().maxCoeff() + std::numeric_limits<double>::min();
    constexpr int attempts = 12;
    double loading = 1e-7;
    // An estimate that is not positive is a poor one; barely mending it would invent a quiet
    // direction in which anything stands out.
    for (int attempt = 0; attempt < attempts; ++attempt, loading = std::max(0.5, 4 * loading)) {
        d_half = noise;
        d_half.diagonal().real().array() += loading * noise.diagonal().real().array().abs() + least;
        if (cholesky(d_half)) {
            d_inverse_root.setIdentity(noise.rows(), noise.cols());
            for (Index i = 0; i < noise.rows(); ++i) {
                for (Index j = 0; j < i; ++j) {
                    d_inverse_root.row(i) -= d_half(i, j) * d_inverse_root.row(j);
                }
                d_inverse_root.row(i) *= 1 / d_half(i, i).real();
            }
            d_inverse.noalias() = d_inverse_root.adjoint() * d_inverse_root;
            return;
        }
    }
    throw std::runtime_error("the antennas' noise covariance cannot be inverted");
}

const antenna_matrix& whitener::whiten(const antenna_matrix& matrix)
{
    // The root is triangular and the result Hermitian, which leaves a quarter of the products.
    const Index size = matrix.rows();
    d_half.resize(size, size);
    d_whitened.resize(size, size);
    for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j <= i; ++j) {
            std::complex<double> sum;
            for (Index k = 0; k <= i; ++k) {
                sum += d_inverse_root(i, k) * matrix(k, j);
            }
            d_half(i, j) = sum;
            sum = 0;
            for (Index k = 0; k <= j; ++k) {
                sum += d_half(i, k) * std::conj(d_inverse_root(j, k));
            }
            d_whitened(j, i) = std::conj(sum);
            d_whitened(i, j) = i == j ? sum.real() : sum;
        }
    }
    return d_whitened;
}

double whitener::mean_whitened(const antenna_matrix& matrix) const
{
    return d_inverse.conjugate().cwiseProduct(matrix).sum().real() /
           static_cast<double>(matrix.rows());
}

double whitener::scatter() const
{
    const auto size = static_cast<double>(d_whitened.rows());
    return std::max(0.0,
                    d_whitened.squaredNorm() - size * std::pow(mean_eigenvalue(d_whitened), 2));
}

bool whitener::may_reach(double value) const
{
    const auto size = static_cast<double>(d_whitened.rows());
    return mean_eigenvalue(d_whitened) + std::sqrt(scatter() * (size - 1) / size) >= value;
}

double whitener::largest() const
{
    return largest_eigenvalue(d_whitened.data(), static_cast<int>(d_whitened.rows()));
}

} // namespace gr::csl::kernel
