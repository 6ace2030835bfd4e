// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/half_bin_grid.h"

namespace gr::csl::kernel {

//! W, the inverse of the sub-samples' modelled covariance: unit noise, and a flat signal in each
//! strong cell. Multiplying by it takes those signals out, wherever they fold.
class nulls
{
public:
    //! \param levels each cell's modelled density over the noise's; 0 for most
    nulls(const half_bin_grid& grid, const Eigen::VectorXd& levels);

    //! Each column becomes W times itself.
    void apply(Eigen::MatrixXcf& columns, Eigen::MatrixXcf& scratch) const;
    //! The same in double precision, which columns lying inside the nulls need.
    void apply_exactly(Eigen::MatrixXcd& columns) const;

private:
    // With few atoms W = I - V V^H is cheaper, and the matrix is V. Otherwise it is W.
    bool d_low_rank;
    Eigen::MatrixXcd d_exact;
    Eigen::MatrixXcf d_fast;
};

} // namespace gr::csl::kernel
