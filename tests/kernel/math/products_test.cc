// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/tiled_products.h"

#include <boost/test/unit_test.hpp>

using namespace gr::csl::kernel;
using Eigen::MatrixXcf;

namespace {

constexpr std::complex<float> gain(0.5F, -2);

//! Term by term, without BLAS.
MatrixXcf plain_product(const MatrixXcf& a, const MatrixXcf& b)
{
    MatrixXcf result = MatrixXcf::Zero(a.rows(), b.cols());
    for (Index k = 0; k < a.cols(); ++k) {
        for (Index column = 0; column < b.cols(); ++column) {
            result.col(column) += a.col(k) * b(k, column);
        }
    }
    return result;
}

void check_shape(Index rows, Index columns, Index terms)
{
    const MatrixXcf a = MatrixXcf::Random(rows, terms);
    const MatrixXcf b = MatrixXcf::Random(terms, columns);
    // The margin shows any write outside the block.
    const MatrixXcf before = MatrixXcf::Random(rows + 2, columns + 2);
    MatrixXcf expected = before;
    expected.block(1, 1, rows, columns) += gain * plain_product(a, b);

    MatrixXcf out = before;
    add_product(a, b, gain, out.block(1, 1, rows, columns));
    BOOST_TEST((out - expected).norm() < 1e-6 * expected.norm());
    out = before;
    add_cross_correlation(a, MatrixXcf(b.adjoint()), gain, out.block(1, 1, rows, columns));
    BOOST_TEST((out - expected).norm() < 1e-6 * expected.norm());

    out.setZero(rows, rows);
    add_auto_correlation(a, 1, out);
    const MatrixXcf error = (out - plain_product(a, a.adjoint())).triangularView<Eigen::Lower>();
    BOOST_TEST(error.norm() < 1e-6 * out.norm());
}

} // namespace

BOOST_AUTO_TEST_CASE(tiled_products_match_plain_sums_at_every_overhang)
{
    for (const Index rows : {15, 16, 17, 39, 64}) {
        for (const Index columns : {7, 8, 9, 30}) {
            for (const Index terms : {1, 64, 67}) {
                check_shape(rows, columns, terms);
            }
        }
    }
}
