// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

namespace gr::csl::kernel {

//! The eigenvectors of a covariance that stand out from the noise, strongest first.
struct signal_subspace {
    /*!
     * \param whitened the covariance with the noise in it, scaled so that the noise's is 1
     * \param snapshots the independent samples behind it
     */
    signal_subspace(Eigen::MatrixXcd whitened, double snapshots);

    Index rank() const { return powers.size(); }

    //! Of the power in the last of the first \p count vectors and beyond it, the share beyond.
    double left_over(Index count) const;

    //! The first \p count vectors. What is left over adds to their variances.
    signal_subspace strongest(Index count) const;

    Eigen::MatrixXcd vectors;
    Eigen::VectorXd powers;    //!< each eigenvalue less the noise's
    Eigen::VectorXd variances; //!< of each real component of a vector's error
};

} // namespace gr::csl::kernel
