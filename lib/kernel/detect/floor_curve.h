// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/cells.h"
#include "kernel/math/linear_algebra.h"
#include "kernel/math/penalised_spline.h"

#include <algorithm>

namespace gr::csl::kernel {

//! Each cell's reading as one number: its mean eigenvalue against a rough noise covariance.
struct cell_levels {
    explicit cell_levels(Index cells)
        : own(cells), folded(cells), folded_square(cells), looks(cells), unmixing_error(cells)
    {
    }

    //! The variance of a cell's level, were it idle with this floor.
    double variance(Index c, double floor) const
    {
        const double noise = std::max(floor, floor + folded[c]);
        const double square = folded_square[c] + 2 * floor * folded[c] + floor * floor;
        const double error = unmixing_error[c] * noise;
        return std::max(square, noise * noise) / looks[c] + error * error;
    }

    double deviation(Index c) const { return std::sqrt(variance(c, std::max(0.0, own[c]))); }

    Eigen::ArrayXd own;
    Eigen::ArrayXd folded;
    Eigen::ArrayXd folded_square;
    Eigen::ArrayXd looks;
    Eigen::ArrayXd unmixing_error;
};

//! Where the floor is to be sought. When the band's middle stands above its edges, either a filter
//! has lowered the edges or a signal has lifted the middle.
struct band_shape {
    double reach;           //!< the floor lies within this position of the centre
    bool droops = true;     //!< it may fall towards there
    bool ambiguous = false; //!< filter and signal both fit
    bool even = false;      //!< the receiver surely passes nearly the whole band
};

//! \param was_even whether earlier periods were, as a filter cannot come and go
//! \param coherent whether the band's middle is, between the antennas
band_shape
find_band_shape(const cell_levels& levels, const band_layout& layout, bool was_even, bool coherent);

/*!
 * \brief The noise floor across the band: a curve, smooth in dB, through the idle cells.
 *
 * The idle set starts from the lowest cells and grows to those that the curve predicts. So it
 * climbs a receiver's slope, droop and ripple, but stops at a signal's edge.
 */
class floor_curve
{
public:
    //! \param ripple the floor's unexplained relative deviation from cell to cell, at least
    floor_curve(const band_layout& layout, double ripple);

    void fit(const cell_levels& levels, const band_shape& shape);
    //! Fits again without cells in which a finer test saw something.
    void refit(const cell_levels& levels, const cell_mask& busy);
    //! Lowers the floor past the shape's reach, as far as the cells show that the filter falls.
    //! \param ceilings a level that each cell's own floor is surely under
    void lower_edges(const Eigen::ArrayXd& ceilings);

    const cell_mask& idle() const { return d_idle; }
    //! The cells within the shape's reach.
    const cell_mask& inner() const { return d_inner; }
    const Eigen::ArrayXd& floor() const { return d_floor; }
    //! The idle cells' relative scatter about the curve that chance surely does not explain.
    double sure_ripple() const { return d_sure_ripple; }
    //! The deviation of a cell's true floor about floor(), relative to it.
    double floor_error(Index cell) const;

private:
    double seed_level(const cell_levels& levels, const band_shape& shape);
    void grow(const cell_levels& levels);
    bool regroup(const cell_levels& levels);
    void observe(const cell_levels& levels);
    double solve(const cell_levels& levels);
    void bridge_gaps();
    void measure_ripple(const cell_levels& levels);

    const band_layout& d_layout;
    double d_least_ripple;
    std::vector<penalised_spline::place> d_places;
    std::vector<Index> d_mirrors;

    penalised_spline d_spline;
    double d_bend = 0;
    double d_least_floor = 0;
    double d_ripple = 0;
    double d_sure_ripple = 0;
    cell_mask d_inner;
    cell_mask d_idle;
    Eigen::ArrayXd d_floor;
    Eigen::ArrayXd d_log_floor;
    Eigen::ArrayXd d_fit_variance; // relative
    Eigen::ArrayXd d_falls;
    std::vector<double> d_values;
};

} // namespace gr::csl::kernel
