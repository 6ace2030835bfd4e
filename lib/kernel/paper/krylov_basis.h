// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/products.h"

namespace gr::csl::kernel {

//! An orthonormal basis that nearly holds a large matrix's dominant left singular vectors: the
//! block Krylov space of R R^H from a random start (Musco and Musco, 2015).
class krylov_basis
{
public:
    static constexpr int blocks = 4;

    //! \param size a multiple of `blocks`, and no more than the matrix's rows
    void build(const products::matrix_in& matrix, Index size);
    Eigen::Map<Eigen::MatrixXcf> basis() { return d_basis.view(); }
    //! R^H times the basis.
    Eigen::Map<Eigen::MatrixXcf> images() { return d_images.view(); }

private:
    void orthonormalise(Index done, Index width);

    products::scratch d_basis;
    products::scratch d_images;
    products::scratch d_factors;
    products::scratch d_reflectors;
    products::scratch d_work;
};

} // namespace gr::csl::kernel
