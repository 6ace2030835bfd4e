// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/partial_svd.h"

#include <stdexcept>

namespace gr::csl::kernel {

using namespace products;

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

void partial_svd::decompose(const matrix_in& matrix, Index size)
{
    d_projected = size < matrix.rows();
    resize(std::min(size, matrix.rows()), matrix.cols());
    auto wide = d_matrix.leftCols(matrix.cols());
    d_unlisted_energy = 0;
    if (d_projected) {
        d_krylov.build(matrix, size);
        wide = d_krylov.images().adjoint().cast<std::complex<double>>();
        // Subtracting the energies would lose a weak remainder in the rounding of strong signals.
        constexpr Index slice = 128;
        for (Index first = 0; first < matrix.cols(); first += slice) {
            auto rest = d_coordinates.shape(matrix.rows(), std::min(slice, matrix.cols() - first));
            rest = matrix.middleCols(first, rest.cols());
            multiply(d_krylov.basis(),
                     plain,
                     d_krylov.images().middleRows(first, rest.cols()),
                     adjoint,
                     rest,
                     -1,
                     1);
            d_unlisted_energy += rest.squaredNorm();
        }
    } else {
        wide = matrix.cast<std::complex<double>>();
    }
    find_values();
}

void partial_svd::find_values()
{
    const int n = d_size;
    const auto columns = static_cast<int>(d_matrix.cols() - 1);
    const auto wide = d_matrix.leftCols(columns);
    const double unit = wide.norm();
    if (!std::isfinite(unit)) {
        throw std::invalid_argument("a covariance matrix holds NaN or Inf");
    }
    const double gain = unit > 0 ? 1 / (unit * unit) : 1;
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
    const lapack_int reduced = LAPACKE_zhetrd_work(LAPACK_COL_MAJOR,
                                                   'L',
                                                   n,
                                                   d_gram.data(),
                                                   n,
                                                   d_diagonal.data(),
                                                   d_off_diagonal.data(),
                                                   d_reflectors.data(),
                                                   d_work.data(),
                                                   static_cast<int>(d_work.size()));
    check_lapack(reduced, "zhetrd");
    d_eigenvalues = d_diagonal;
    d_real_work.head(n - 1) = d_off_diagonal.head(n - 1);
    check_lapack(LAPACKE_dsterf_work(n, d_eigenvalues.data(), d_real_work.data()), "dsterf");
    Eigen::Map<Eigen::ArrayXd>(d_values.data(), n) =
        d_eigenvalues.reverse().array().max(0.0).sqrt() * unit;
}

Eigen::Map<Eigen::MatrixXcf> partial_svd::find_vectors(int count)
{
    const int n = d_size;
    const lapack_int found = LAPACKE_dstein_work(LAPACK_COL_MAJOR,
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
                                                 &d_integer_work[n]);
    // A vector that did not converge is still returned, and belongs to a value lost in rounding.
    check_lapack(std::min(0, found), "dstein");
    auto vectors = d_matrix.leftCols(count);
    vectors = d_real_vectors.leftCols(count).rowwise().reverse().cast<std::complex<double>>();
    const lapack_int turned =
        LAPACKE_zunmtr_work(LAPACK_COL_MAJOR,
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
                            // Too little room for blocks, which do not pay for a few vectors.
                            count <= 32 ? count : static_cast<int>(d_work.size()));
    check_lapack(turned, "zunmtr");
    auto result = d_result.shape(d_matrix.cols() - 1, count);
    if (d_projected) {
        auto coordinates = d_coordinates.shape(n, count);
        coordinates = vectors.cast<std::complex<float>>();
        multiply(d_krylov.basis(), plain, coordinates, plain, result);
    } else {
        result = vectors.cast<std::complex<float>>();
    }
    for (int k = 0; k < count; ++k) {
        result.col(k) *= std::polar(1.0F, -std::arg(result(k, k)));
    }
    return result;
}

} // namespace gr::csl::kernel
