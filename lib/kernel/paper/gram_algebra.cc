// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/gram_algebra.h"

namespace gr::csl::kernel {

using namespace products;

power_traces traces_of(const matrix_in& gram, scratch& work)
{
    const float first = gram.trace().real();
    if (!(first > 1e-15F)) {
        return {};
    }
    auto square = work.shape(gram.rows(), gram.rows());
    multiply(gram, plain, gram, plain, square, 1 / (first * first));
    return {square.trace().real(),
            square.conjugate().cwiseProduct(gram).sum().real() / first,
            square.squaredNorm()};
}

int group_whitener::run(const matrix_in& gram, const matrix_in& columns, float least)
{
    auto whitened = d_whitened.shape(columns.rows(), columns.cols());
    int kept = 0;
    for (Index i = 0; i < gram.cols(); ++i) {
        // Column i of d_factor holds row i of L, with the reciprocal on the diagonal.
        auto row = d_factor.col(i);
        whitened.col(i) = columns.col(i);
        for (Index j = 0; j < i; ++j) {
            row[j] =
                (gram(i, j) - d_factor.col(j).head(j).dot(row.head(j))) * d_factor(j, j).real();
            whitened.col(i) -= row[j] * whitened.col(j);
        }
        const float pivot = gram(i, i).real() - row.head(i).squaredNorm();
        const float reciprocal = pivot > least ? 1 / std::sqrt(pivot) : 0;
        row[i] = reciprocal;
        whitened.col(i) *= reciprocal;
        kept += static_cast<int>(pivot > least);
    }
    return kept;
}

} // namespace gr::csl::kernel
