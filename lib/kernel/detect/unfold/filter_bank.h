// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/batch.h"
#include "kernel/detect/tile_sums.h"
#include "kernel/detect/unfold/nulls.h"

namespace gr::csl::kernel {

/*!
 * \brief One filter for each bin of a segment, and how the cells mix in their outputs.
 *
 * A weak cell's filters are W a: its atoms, with the strong cells nulled. A strong cell's are its
 * Wiener filters. Each cell's output power is then a known blend of every cell's density.
 */
class filter_bank
{
public:
    //! \param levels how deeply to null each cell, as a density over the noise's
    filter_bank(half_bin_grid& grid, const Eigen::VectorXd& levels);

    const Eigen::VectorXd& levels() const { return d_levels; }
    //! (c, d) is how much of cell d's density shows in cell c's output. The diagonal is 1.
    const Eigen::MatrixXd& mixing() const { return d_mixing; }
    //! The same with all of a cell's bins counted alike, and not divided by any gain.
    const Eigen::MatrixXd& even_mixing() const { return d_even_mixing; }
    //! How the cells' outputs vary together on noise, up to a scale for each.
    const Eigen::MatrixXd& couplings() const { return d_couplings; }
    //! Divides a cell's summed output power, per segment, into the units of mixing().
    const Eigen::VectorXd& gains() const { return d_gains; }
    //! In proportion to each bin's output under white noise.
    const Eigen::VectorXd& bin_gains() const { return d_bin_gains; }
    //! Independent looks at each cell in one segment.
    const Eigen::VectorXd& looks() const { return d_looks; }

    //! Has the batch measure its DC through the nulls.
    void find_dc(batch& samples) const;
    //! Takes the strong cells out of each column.
    void null(Eigen::MatrixXcf& segments) const;

    //! One thread's working memory.
    struct lane {
        half_bin_grid::scratch bins;
        Eigen::MatrixXcf segments;
        Eigen::MatrixXcf outputs;
    };
    //! Writes the outputs for `rows` segments, from `first` on, into a tile.
    void filter(const batch& samples, int first, int rows, lane& work, bin_covariances& tile) const;

private:
    Eigen::MatrixXcf weak_filters(const half_bin_grid::span& span) const;
    Eigen::ArrayXd listening_places(Index cell) const;
    Eigen::MatrixXcf wiener_filters(Index cell) const;
    void describe(half_bin_grid& grid, Index cell, Eigen::MatrixXcf& filters);

    const half_bin_grid& d_grid;
    Eigen::VectorXd d_levels;
    nulls d_nulls;
    std::vector<int> d_strong_bins;
    Eigen::MatrixXcf d_filters; // a row for each of those bins, then the nulls' first factor
    Eigen::MatrixXd d_mixing;
    Eigen::MatrixXd d_even_mixing;
    Eigen::VectorXd d_gains;
    Eigen::VectorXd d_bin_gains;
    Eigen::VectorXd d_looks;
    Eigen::MatrixXd d_couplings;
};

} // namespace gr::csl::kernel
