// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/unfold/half_bin_grid.h"
#include "kernel/math/products.h"

namespace gr::csl::kernel {

//! W, the inverse of the sub-samples' modelled covariance: unit noise, and a flat signal in each
//! strong cell. Multiplying by it takes those signals out, wherever they fold.
class nulls
{
public:
    //! \param levels each cell's modelled density over the noise's; 0 for most
    nulls(const half_bin_grid& grid, const Eigen::VectorXd& levels);

    //! W is applied in two steps, so that a caller can join the first to a product of its own.
    const Eigen::MatrixXcf& first_factor() const { return d_first_factor; }
    //! Each column becomes W times itself. \param begun first_factor() times the columns
    void finish(const products::matrix_in& begun, Eigen::MatrixXcf& columns) const;
    //! Both steps in double precision, which columns lying inside the nulls need.
    void apply_exactly(Eigen::MatrixXcd& columns) const;

private:
    // With few atoms W = I - V V^H is cheaper, and the matrix is V. Otherwise it is W.
    bool d_low_rank;
    Eigen::MatrixXcd d_exact;
    Eigen::MatrixXcf d_first_factor;
    Eigen::MatrixXcf d_second_factor;
};

} // namespace gr::csl::kernel
