// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/floor_curve.h"
#include "kernel/detect/whitener.h"

namespace gr::csl::kernel {

//! The noise in every cell of one period: one spatial covariance times a smooth floor, learned
//! from the cells that look idle. Also how far a reading may stray from it by chance.
class noise_model
{
public:
    noise_model(const band_layout& layout, double ripple);

    //! The readings must be scaled to near 1. \param was_even as for find_band_shape()
    void learn(const band_reading& readings, bool was_even);

    const band_shape& shape() const { return d_shape; }
    const cell_levels& levels() const { return d_levels; }
    const floor_curve& curve() const { return d_curve; }
    double floor(Index cell) const { return d_curve.floor()[cell]; }
    const antenna_matrix& covariance() const { return d_covariance; }
    //! The measured variance of idle readings over white noise's; 1 or more.
    double spread() const { return d_spread; }

    //! True if there are too few cells, or looks at them, to tell a signal from the floor.
    bool is_too_sparse(std::int64_t subsamples) const;
    //! True if even the cells taken as idle differ too much to be noise.
    bool is_too_rough() const;

private:
    void choose_reference(const band_reading& readings);
    void measure_levels(const band_reading& readings);
    bool middle_is_coherent(const band_reading& readings) const;
    void average_idle_cells(const band_reading& readings);
    void measure_spread(const band_reading& readings);
    void lower_edges(const band_reading& readings);

    const band_layout& d_layout;
    double d_ripple;
    cell_levels d_levels;
    band_shape d_shape{1};
    floor_curve d_curve;
    cell_mask d_busy;
    Eigen::ArrayXd d_ceilings;
    Eigen::ArrayXd d_largest;
    antenna_matrix d_covariance;
    antenna_matrix d_quietest;
    whitener d_reference;
    whitener d_edge;
    excess_whitener d_excess;
    double d_spread = 1;
    double d_sure_spread = 1;
    std::vector<std::pair<double, Index>> d_ranked;
};

} // namespace gr::csl::kernel
