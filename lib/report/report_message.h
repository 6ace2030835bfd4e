// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/period.h>

namespace gr::csl {

//! The detector's warnings and the stream's.
std::vector<std::string> all_warnings(const period& when, const kernel::detection& found);

//! The dictionary that both detectors publish.
pmt::pmt_t report_message(const kernel::settings& settings,
                          const period& when,
                          const std::string& method,
                          const kernel::detection& found);

} // namespace gr::csl
