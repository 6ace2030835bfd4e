// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/products.h"
#include "kernel/paper/share_test.h"

// What the pursuit does with its small Gram matrices.
namespace gr::csl::kernel {

power_traces traces_of(const products::matrix_in& gram, products::scratch& work);

//! Makes a group's correlations those of an orthonormal basis of its atoms.
class group_whitener
{
public:
    explicit group_whitener(Index widest) : d_factor(widest, widest) {}

    //! Finds columns L^-T, where gram = L L^H. Unlike LAPACK's Cholesky factor it passes over
    //! pivots up to `least`. Returns how many it kept.
    int run(const products::matrix_in& gram, const products::matrix_in& columns, float least);
    Eigen::Map<Eigen::MatrixXcf> whitened() { return d_whitened.view(); }

private:
    Eigen::MatrixXcf d_factor;
    products::scratch d_whitened;
};

} // namespace gr::csl::kernel
