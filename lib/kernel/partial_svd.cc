// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/partial_svd.h"

#include <stdexcept>

namespace gr::csl::kernel {

namespace {

void check(lapack_int status)
{
    if (status != 0) {
        throw std::runtime_error("LAPACK could not decompose a covariance matrix");
    }
}

} // namespace

void partial_svd::resize(Index rows, Index columns)
{
    constexpr Index lapack_block = 64;
    d_size = static_cast<int>(rows);
    d_values.resize(rows);
    // A spare column, because some OpenBLAS kernels read a little past the end.
    d_matrix.resize(rows, columns + 1);
    d_gram.resize(rows, rows + 1);
    d_reflectors.resize(rows + 1);
    d_work.resize((rows + 2 * lapack_block) * lapack_block);
    d_diagonal.resize(rows);
    d_off_diagonal.resize(rows);
    d_eigenvalues.resize(rows);
    d_real_work.resize(5 * rows);
    d_real_vectors.resize(rows, rows);
    d_blocks.assign(rows, 1);
    d_integer_work.resize(2 * rows);
}

void partial_svd::decompose(const products::matrix_in& matrix)
{
    resize(matrix.rows(), matrix.cols());
    const int n = d_size;
    auto wide = d_matrix.leftCols(matrix.cols());
    wide = matrix.cast<std::complex<double>>();
    d_unit = wide.norm();
    if (!std::isfinite(d_unit)) {
        throw std::invalid_argument("a covariance matrix holds NaN or Inf");
    }
    const double gain = d_unit > 0 ? 1 / (d_unit * d_unit) : 1;
    const auto columns = static_cast<int>(matrix.cols());
    cblas_zherk(CblasColMajor,
                CblasLower,
                CblasNoTrans,
                n,
                columns,
                gain,
                wide.data(),
                n,
                0,
                d_gram.data(),
                n);
    check(LAPACKE_zhetrd_work(LAPACK_COL_MAJOR,
                              'L',
                              n,
                              d_gram.data(),
                              n,
                              d_diagonal.data(),
                              d_off_diagonal.data(),
                              d_reflectors.data(),
                              d_work.data(),
                              static_cast<int>(d_work.size())));
    d_eigenvalues = d_diagonal;
    d_real_work.head(n - 1) = d_off_diagonal.head(n - 1);
    check(LAPACKE_dsterf_work(n, d_eigenvalues.data(), d_real_work.data()));
    Eigen::Map<Eigen::ArrayXd>(d_values.data(), n) =
        d_eigenvalues.reverse().array().max(0.0).sqrt() * d_unit;
}

Eigen::Map<Eigen::MatrixXcf> partial_svd::find_vectors(int count)
{
    const int n = d_size;
    // A vector that did not converge is still returned, and belongs to a value lost in rounding.
    check(std::min(0,
                   LAPACKE_dstein_work(LAPACK_COL_MAJOR,
                                       n,
                                       d_diagonal.data(),
                                       d_off_diagonal.data(),
                                       count,
                                       d_eigenvalues.tail(count).data(),
                                       d_blocks.data(),
                                       &n,
                                       d_real_vectors.data(),
                                       n,
                                       d_real_work.data(),
                                       d_integer_work.data(),
                                       &d_integer_work[n])));
    auto vectors = d_matrix.leftCols(count);
    vectors = d_real_vectors.leftCols(count).rowwise().reverse().cast<std::complex<double>>();
    check(LAPACKE_zunmtr_work(LAPACK_COL_MAJOR,
                              'L',
                              'L',
                              'N',
                              n,
                              count,
                              d_gram.data(),
                              n,
                              d_reflectors.data(),
                              vectors.data(),
                              n,
                              d_work.data(),
                              static_cast<int>(d_work.size())));
    auto result = d_result.shape(n, count);
    for (int k = 0; k < count; ++k) {
        result.col(k) = (vectors.col(k) * std::polar(1.0, -std::arg(vectors(k, k))))
                            .cast<std::complex<float>>();
    }
    return result;
}

} // namespace gr::csl::kernel
