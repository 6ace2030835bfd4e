// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/noise/floor_curve.h"
#include "kernel/array/spectrum/whitener.h"

namespace gr::csl::kernel {

//! The noise in every cell: one spatial covariance times a smooth floor, learned from the cells
//! that look idle. Also how far a reading may stray from it by chance.
class noise_model
{
public:
    noise_model(const std::vector<cell>& cells, double ripple);

    //! The readings must be scaled to near 1.
    void learn(const band_reading& readings);

    const antenna_matrix& covariance() const { return d_covariance; }
    double floor(Index cell) const { return d_curve.floor()[cell]; }
    double floor_deviation(Index cell) const { return std::sqrt(d_curve.floor_variance(cell)); }
    //! A cell's score, as of the last learn().
    double surprise(Index cell) const { return d_surprises[cell]; }
    //! How many times weaker a signal the cell would show if it heard only its own floor.
    double masking(Index cell) const { return d_maskings[cell]; }

    //! True if even the cells taken as idle differ too much to be noise.
    bool floor_is_hidden() const;

    //! -log10 of the chance that noise with this floor gives a reading that stands out so far.
    double surprise(const cell_reading& reading, double floor, double floor_deviation);

private:
    void choose_reference(const band_reading& readings);
    void measure_levels(const band_reading& readings);
    void average_idle_cells(const band_reading& readings);
    void measure_spread(const band_reading& readings);
    void lower_edges(const band_reading& readings);
    double whiten_excess(const cell_reading& reading, double floor);
    double chance_of(const cell_reading& reading, double common_deviation, bool idle);

    std::vector<cell> d_cells;
    double d_ripple;
    floor_curve d_curve;
    floor_curve::levels d_levels;
    floor_curve::mask d_busy;
    Eigen::ArrayXd d_surprises;
    Eigen::ArrayXd d_maskings;
    Eigen::ArrayXd d_ceilings;
    Eigen::ArrayXd d_largest;
    antenna_matrix d_covariance;
    antenna_matrix d_rough;
    antenna_matrix d_scratch;
    whitener d_reference;
    whitener d_local;
    double d_spread = 1; // measured variance of idle readings over the theory's
    double d_sure_spread = 1;
    std::vector<std::pair<double, Index>> d_ranked;
};

} // namespace gr::csl::kernel
