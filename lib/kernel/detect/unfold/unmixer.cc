// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/unfold/unmixer.h"

#include "kernel/detect/tuning.h"

#include <stdexcept>

namespace gr::csl::kernel {

namespace {

// In a full band some cells fold almost alike, and a plain inverse would be all noise. A ridge
// pulls the cells gently towards their mean. Where they differ enough it changes nothing.
Eigen::MatrixXd ridge_inverse(const Eigen::MatrixXd& mixing,
                              const Eigen::ArrayXd& deviations,
                              const Eigen::ArrayXd& likely_sizes)
{
    const Eigen::VectorXd pulls = likely_sizes.square().inverse();
    const Eigen::VectorXd ridge = deviations.square() * pulls.array();
    Eigen::MatrixXd factors = mixing - ridge * pulls.transpose() / pulls.sum();
    factors.diagonal() += ridge;

    const auto size = static_cast<int>(mixing.rows());
    Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(size, size);
    std::vector<int> pivots(size);
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR,
                           size,
                           size,
                           factors.data(),
                           size,
                           pivots.data(),
                           inverse.data(),
                           size) != 0) {
        throw std::runtime_error("these chips cannot tell the channels apart: try another seed");
    }
    return inverse;
}

} // namespace

unmixer::unmixer(const filter_bank& bank, const Eigen::VectorXd& excess, int segments)
{
    const Eigen::MatrixXd& mixing = bank.mixing();
    const Eigen::VectorXd noises = mixing.rowwise().sum() + mixing * excess - excess;
    const Eigen::ArrayXd deviations = noises.array() / (bank.looks().array() * segments).sqrt();
    matrix = ridge_inverse(
        mixing, deviations, (3 * excess.array()).max(2.5 * deviations).max(tuning::ridge_size));

    const Eigen::VectorXd scales = deviations / bank.couplings().diagonal().array().sqrt();
    const Eigen::MatrixXd scaled = matrix * scales.asDiagonal();
    const Eigen::ArrayXd variances =
        (scaled * bank.couplings()).cwiseProduct(scaled).rowwise().sum();
    costs = (variances / deviations.square()).max(0.5);

    // Unmixing takes each signal as flat across its cell, but a tone folds elsewhere than that.
    // And what the ridge holds back of a signal is left in other cells.
    const Eigen::MatrixXd recovered = matrix * mixing;
    resolutions = recovered.diagonal();
    errors = (tuning::unevenness * mixing).cwiseAbs2() + recovered.cwiseAbs2();
    errors.diagonal().setZero();
}

} // namespace gr::csl::kernel
