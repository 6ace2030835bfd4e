// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/receiver.h>
#include <gnuradio/csl/period.h>

namespace gr::csl {

//! A detection with its place in time and frequency. The class Report in
//! python/csl/results/report.py declares the keys, and each takes its value from the member of the
//! same name.
struct report : kernel::detection {
    std::uint64_t sample = 0;
    std::uint64_t samples = 0;
    double time_s = 0;
    double rate_hz = 1;
    std::optional<double> center_hz;
    double channel_start_hz = 0;
    double channel_width_hz = 0;
    std::string method;
    std::uint64_t gaps = 0;
    std::uint64_t dropped = 0;
    std::string level_unit;
    bool clipped = false;

    //! Takes a period's result, with what the user knows of the receiver applied.
    void fill(const kernel::settings& settings,
              const kernel::receiver& receiver,
              const period& when,
              const std::string& method_name,
              const kernel::detection& found);

    //! The dictionary that every detector publishes.
    pmt::pmt_t to_pmt() const;
};

} // namespace gr::csl
