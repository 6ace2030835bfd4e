// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/box_fit.h"
#include "kernel/signals/tally.h"

namespace gr::csl::kernel::listing {

//! What one window shows of one signal.
struct piece {
    box core;                //!< it may reach into the window's margins
    double level = 0;        //!< the mean of its cells, over the background
    double power = 0;        //!< in its strongest frame, less the background
    int skirt_of = -1;       //!< the piece that it seems to be a side lobe or a key click of
    bool is_carrier = false; //!< part of the background, and here only for its skirts
    tally sums;              //!< over the window's own rows
};

//! Takes the signals out of a window, strongest first. They follow the carriers in the result.
std::vector<piece> find_pieces(const spectrogram& grid,
                               const background& usual,
                               pause_rule pauses,
                               box_search& search,
                               std::vector<piece> carriers,
                               window& view);

} // namespace gr::csl::kernel::listing
