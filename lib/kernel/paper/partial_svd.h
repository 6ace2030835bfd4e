// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/paper/krylov_basis.h"

#include <vector>

namespace gr::csl::kernel {

//! Singular values, and then only as many left singular vectors as turn out to be wanted. LAPACK
//! finds them from R R^H in double precision, which loses nothing of a single-precision R.
class partial_svd
{
public:
    //! Takes a square matrix. With `size` below its rows, a multiple of 4, only that many values
    //! are found, from its projection onto a Krylov space; the first half of them are close.
    void decompose(const products::matrix_in& matrix, Index size);
    //! In descending order.
    const std::vector<double>& values() const { return d_values; }
    //! The sum of the squares of the values that were not found.
    double unlisted_energy() const { return d_unlisted_energy; }
    //! The dominant vectors. Entry k of vector k is real and positive.
    Eigen::Map<Eigen::MatrixXcf> find_vectors(int count);
    Eigen::Map<Eigen::MatrixXcf> vectors() { return d_result.view(); }

private:
    void resize(Index rows, Index columns);
    void find_values();

    int d_size = 0;
    bool d_projected = false;
    double d_unlisted_energy = 0;
    krylov_basis d_krylov;
    std::vector<double> d_values;
    Eigen::MatrixXcd d_matrix;
    Eigen::MatrixXcd d_gram;
    Eigen::VectorXcd d_reflectors;
    Eigen::VectorXcd d_work;
    Eigen::VectorXd d_diagonal;
    Eigen::VectorXd d_off_diagonal;
    Eigen::VectorXd d_eigenvalues;
    Eigen::VectorXd d_real_work;
    Eigen::MatrixXd d_real_vectors;
    std::vector<lapack_int> d_blocks;
    std::vector<lapack_int> d_integer_work;
    products::scratch d_coordinates;
    products::scratch d_result;
};

} // namespace gr::csl::kernel
