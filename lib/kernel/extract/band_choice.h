// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/downconverter.h"

#include <gnuradio/csl/kernel/extraction_options.h>

namespace gr::csl::kernel {

//! The band that holds a signal and little else.
passband own_band(const signal& found);
//! The same, at the rate and width that the options ask for.
passband asked_band(const signal& found, const extraction_options& options);

//! How a cut is to be made, besides the options.
struct cut_needs {
    double room_hz = 0;    //!< from the signal's centre to its nearest neighbour
    bool is_whole = false; //!< it ended within its first piece
};

//! The band for a signal's first piece.
passband first_band(const signal& found, const extraction_options& options, const cut_needs& needs);
//! Fits a band to a signal that has spread or drifted. If the options leave the rate open it may
//! double, a number of times; otherwise the centre may move.
void follow(const signal& found, const extraction_options& options, double room_hz, passband& band);

//! \throws std::invalid_argument if the rate asked for is too far from the stream's
void check_rates(double input_rate, const extraction_options& options);

} // namespace gr::csl::kernel
