// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/unfold/filter_bank.h"

namespace gr::csl::kernel {

//! Recovers the cells' densities from a filter bank's outputs, and tells what that costs.
struct unmixer {
    /*!
     * \param excess each cell's density over the noise's, as last measured
     * \param segments that the outputs are averaged over
     */
    unmixer(const filter_bank& bank, const Eigen::VectorXd& excess, int segments);

    Eigen::MatrixXd matrix;
    //! The factor by which unmixing raises each cell's variance.
    Eigen::VectorXd costs;
    //! The share of a faint signal in each cell that is put back there.
    Eigen::VectorXd resolutions;
    //! (c, d) is the squared error in cell c for each squared unit of a signal in cell d.
    Eigen::MatrixXd errors;
};

} // namespace gr::csl::kernel
