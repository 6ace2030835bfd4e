// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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

} // namespace gr::csl::kernel
