// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/downconverter.h"

#include <gnuradio/csl/kernel/extraction_options.h>

namespace gr::csl::kernel {

//! The band that holds a signal and little else.
passband own_band(const signal& found);
//! The same, at the rate and width that the options ask for.
passband asked_band(const signal& found, const extraction_options& options);

//! Widens a band, as far as its rate allows, for a signal that has spread or drifted.
void open_for(const passband& needed, passband& band);

//! \throws std::invalid_argument if the rate asked for is too far from the stream's
void check_rates(double input_rate, const extraction_options& options);

} // namespace gr::csl::kernel
