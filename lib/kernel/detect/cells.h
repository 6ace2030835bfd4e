// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

#include <gnuradio/csl/kernel/receiver.h>
#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel {

//! A slice of the band that is measured as one: a channel, a part of one, or a piece of the band
//! that the channel plan leaves out. Frequencies are in cycles per sample.
struct cell {
    double low;
    double high;
    int channel; //!< -1 outside the plan

    double width() const { return high - low; }
    //! From -1 at the band's lower edge to +1 at its upper edge.
    double position() const { return low + high > 1 ? low + high - 2 : low + high; }
};

//! Cells covering one whole cycle, upwards from channel 0's lower edge.
std::vector<cell> plan_cells(const settings& sizes);

//! Each cell's first bin, and then their number. Bin k lies k + `offset` bins above the first
//! cell's lower edge.
std::vector<int> bin_edges(const std::vector<cell>& cells, int bins, double offset = 0.5);

using cell_mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

//! The mean, within a cell, of rows such as receiver::floor.
double mean_density(const std::vector<std::vector<float>>& rows, const cell& slice);

//! The cells as the receiver passes them.
struct band_layout {
    //! \param rate in Hz
    band_layout(const std::vector<cell>& cells, const receiver& known, double rate);

    Index size() const { return positions.size(); }

    Eigen::ArrayXd positions;      //!< from -1 at the passband's lower edge to +1 at its upper edge
    Eigen::ArrayXd band_positions; //!< likewise, of the whole sampled band
    cell_mask passed;
    std::vector<Index> upwards; //!< the passed cells, by position
    //! Each cell's density with the antennas terminated, or all ones if that is not known.
    Eigen::ArrayXd reference;
    cell_mask spurs; //!< where that stands so far above its surroundings that it may hide a signal
    bool has_reference;
    bool has_passband;
};

} // namespace gr::csl::kernel
