// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/cells.h"
#include "kernel/math/linear_algebra.h"

namespace gr::csl::kernel {

/*!
 * \brief The noise floor's shape: a smooth curve through the idle cells.
 *
 * The idle set starts from the lowest cells and grows to those that the curve predicts. So it
 * climbs a receiver's gentle droop and ripple, but stops at a signal's edge.
 */
class floor_curve
{
public:
    explicit floor_curve(const std::vector<cell>& cells);

    //! One number per cell. At a floor f, a level's variance is
    //! (folded_square + 2 f folded + f^2) / looks.
    struct levels {
        Eigen::ArrayXd own;
        Eigen::ArrayXd folded;
        Eigen::ArrayXd folded_square;
        Eigen::ArrayXd looks;
        Eigen::ArrayXd doubt;
    };
    using mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

    //! \param ripple the floor's unexplained relative deviation from cell to cell, at least
    void fit(const levels& data, double ripple);
    //! Fits again without cells in which a finer test saw something.
    void refit(const levels& data, const mask& busy);
    //! Lowers the floor past the shoulders, as far as the cells show that the filter falls.
    //! \param ceilings a level that each cell's own floor is surely under
    void lower_edges(const Eigen::ArrayXd& ceilings);

    const mask& idle() const { return d_idle; }
    const Eigen::ArrayXd& floor() const { return d_floor; }
    //! The idle cells' relative scatter about the curve that chance surely does not explain.
    double sure_ripple() const { return d_sure_ripple; }
    //! The variance of a cell's true floor about floor().
    double floor_variance(Index cell) const;
    //! The variance of a cell's level, were it idle.
    double level_variance(const levels& data, Index cell) const;

private:
    double seed_level(const levels& data);
    void solve(const levels& data);
    bool regroup(const levels& data);

    Eigen::ArrayXd d_positions;
    mask d_inside;
    std::vector<Index> d_outwards; // cells by distance from the centre
    std::vector<Index> d_mirrors;
    Eigen::MatrixXd d_shapes; // a column for each cell, scaled by the shapes' likely sizes

    double d_level = 1;
    double d_least_ripple = 0;
    double d_ripple = 0;
    double d_sure_ripple = 0;
    mask d_idle;
    Eigen::ArrayXd d_floor;
    Eigen::ArrayXd d_fit_variance;
    Eigen::ArrayXd d_weights;
    Eigen::ArrayXd d_bounds;
    Eigen::MatrixXd d_weighted;
    Eigen::MatrixXd d_normal;
    Eigen::VectorXd d_coefficients;
    std::vector<std::pair<double, double>> d_sorted;
};

} // namespace gr::csl::kernel
