// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/unfold/nulls.h"

#include <cmath>
#include <stdexcept>

namespace gr::csl::kernel {

namespace {

//! Z, such that the strong cells' covariance is Z Z^H.
Eigen::MatrixXcd strong_atoms(const half_bin_grid& grid, const Eigen::VectorXd& levels)
{
    Eigen::VectorXd powers = Eigen::VectorXd::Zero(grid.points());
    for (Index c = 0; c < levels.size(); ++c) {
        const auto& span = grid.spans()[c];
        for (Index i = 0; i < span.weights.size(); ++i) {
            powers[(span.first + i) % grid.points()] += levels[c] * span.weights[i];
        }
    }
    Eigen::MatrixXcd atoms(grid.subsamples(), (powers.array() > 0).count());
    for (int point = 0, column = 0; point < grid.points(); ++point) {
        if (powers[point] > 0) {
            grid.atom(point, atoms.col(column));
            atoms.col(column++) *= std::sqrt(powers[point]);
        }
    }
    return atoms;
}

//! The lower Cholesky factor of I + Z^H Z or of I + Z Z^H.
Eigen::MatrixXcd factor(const Eigen::MatrixXcd& atoms, bool inner)
{
    const auto rows = static_cast<int>(atoms.rows());
    const auto columns = static_cast<int>(atoms.cols());
    const int size = inner ? columns : rows;
    Eigen::MatrixXcd result = Eigen::MatrixXcd::Identity(size, size);
    cblas_zherk(CblasColMajor,
                CblasLower,
                inner ? CblasConjTrans : CblasNoTrans,
                size,
                inner ? rows : columns,
                1,
                atoms.data(),
                rows,
                1,
                result.data(),
                size);
    if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', size, result.data(), size) != 0) {
        throw std::runtime_error("the strong signals' covariance cannot be factored");
    }
    return result;
}

} // namespace

nulls::nulls(const half_bin_grid& grid, const Eigen::VectorXd& levels)
    : d_exact(strong_atoms(grid, levels))
{
    const auto rows = static_cast<int>(d_exact.rows());
    const auto rank = static_cast<int>(d_exact.cols());
    d_low_rank = 2 * rank < rows;
    if (!d_low_rank) {
        d_exact = factor(d_exact, false);
        check_lapack(LAPACKE_zpotri_work(LAPACK_COL_MAJOR, 'L', rows, d_exact.data(), rows),
                     "zpotri");
        for (Index row = 0; row < rows; ++row) {
            d_exact.row(row).tail(rows - row - 1) = d_exact.col(row).tail(rows - row - 1).adjoint();
        }
    } else if (rank > 0) {
        const Eigen::MatrixXcd root = factor(d_exact, true);
        const std::complex<double> one = 1;
        cblas_ztrsm(CblasColMajor,
                    CblasRight,
                    CblasLower,
                    CblasConjTrans,
                    CblasNonUnit,
                    rows,
                    rank,
                    &one,
                    root.data(),
                    rank,
                    d_exact.data(),
                    rows);
    }
    d_first_factor = d_exact.adjoint().cast<sample>();
    if (d_low_rank) {
        d_second_factor = d_first_factor.adjoint();
    }
}

void nulls::finish(const products::matrix_in& begun, Eigen::MatrixXcf& columns) const
{
    if (!d_low_rank) {
        columns = begun;
    } else if (begun.rows() > 0) {
        products::multiply(
            d_second_factor, products::plain, begun, products::plain, columns, -1, 1);
    }
}

void nulls::apply_exactly(Eigen::MatrixXcd& columns) const
{
    if (d_low_rank) {
        columns -= d_exact * (d_exact.adjoint() * columns).eval();
    } else {
        columns = d_exact * columns;
    }
}

} // namespace gr::csl::kernel
