// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

// BLAS on Eigen views. Eigen's own products allocate for some shapes.
namespace gr::csl::kernel::products {

template <typename Real>
struct precision {
    using scalar = std::complex<Real>;
    using in = Eigen::Ref<const Eigen::MatrixX<scalar>>;
    using out = Eigen::Ref<Eigen::MatrixX<scalar>>;
};

using matrix_in = precision<float>::in;
using matrix_out = precision<float>::out;

constexpr CBLAS_TRANSPOSE plain = CblasNoTrans;
constexpr CBLAS_TRANSPOSE adjoint = CblasConjTrans;

template <typename Matrix>
int stride(const Matrix& matrix)
{
    return static_cast<int>(std::max<Index>({1, matrix.rows(), matrix.outerStride()}));
}

//! out = gain * op(a) * op(b) + kept * out
template <typename Real = float>
void multiply(const typename precision<Real>::in& a,
              CBLAS_TRANSPOSE op_a,
              const typename precision<Real>::in& b,
              CBLAS_TRANSPOSE op_b,
              typename precision<Real>::out out,
              typename precision<Real>::scalar gain = 1,
              typename precision<Real>::scalar kept = 0)
{
    constexpr auto gemm = std::is_same_v<Real, float> ? cblas_cgemm : cblas_zgemm;
    gemm(CblasColMajor,
         op_a,
         op_b,
         static_cast<int>(out.rows()),
         static_cast<int>(out.cols()),
         static_cast<int>(op_a == plain ? a.cols() : a.rows()),
         &gain,
         a.data(),
         stride(a),
         b.data(),
         stride(b),
         &kept,
         out.data(),
         stride(out));
}

//! out += gain * a * a^H, on and below the diagonal.
inline void add_auto_correlation(const matrix_in& a, float gain, matrix_out out)
{
    cblas_cherk(CblasColMajor,
                CblasLower,
                plain,
                static_cast<int>(a.rows()),
                static_cast<int>(a.cols()),
                gain,
                a.data(),
                stride(a),
                1,
                out.data(),
                stride(out));
}

//! A matrix whose shape changes from period to period, on memory that only ever grows.
class scratch
{
public:
    Eigen::Map<Eigen::MatrixXcf> shape(Index rows, Index columns)
    {
        if (d_memory.size() < rows * columns) {
            d_memory.resize(rows * columns);
        }
        d_rows = rows;
        d_columns = columns;
        return view();
    }
    Eigen::Map<Eigen::MatrixXcf> view() { return {d_memory.data(), d_rows, d_columns}; }

private:
    Eigen::VectorXcf d_memory;
    Index d_rows = 0;
    Index d_columns = 0;
};

} // namespace gr::csl::kernel::products
