// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/noise/band_layout.h"
#include "kernel/array/noise/cell_levels.h"

namespace gr::csl::kernel {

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

} // namespace gr::csl::kernel
