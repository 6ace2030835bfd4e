// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/cells.h"
#include "kernel/math/linear_algebra.h"

#include <gnuradio/csl/kernel/receiver.h>

namespace gr::csl::kernel {

using cell_mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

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
