// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/downconverter.h"

#include <gnuradio/csl/kernel/signal.h>

namespace gr::csl::kernel {

//! A piece of a signal, with all that is needed to compute it.
struct cut {
    signal found;           //!< as last measured
    passband band;          //!< of the output
    passband own_band;      //!< of the signal alone, for the weights
    double rate_hz = 1;     //!< of the output
    std::int64_t first = 0; //!< output index, from 0 at the start of the margin
    std::int64_t count = 0; //!< 0 if it only tells that the signal is gone
    std::uint64_t number = 0;
    bool is_last = false;     //!< no samples follow
    bool is_listed = false;   //!< `found` is the list's entry, not a track
    bool is_gone = false;     //!< no cut follows
    bool cut_short = false;   //!< part of the signal is missing
    bool is_dropped = false;  //!< because the cutting fell behind
    double spectra_bytes = 0; //!< that its spectra may be kept in, for other cuts
    sample_history input{1};

    //! Hz from the stream's centre to the output's.
    double offset_hz() const { return band.offset * found.rate_hz; }
    double center_hz() const { return found.center_hz.value_or(0) + offset_hz(); }
    //! Of its first sample, on the reports' clock.
    double time_s() const
    {
        return found.time_s +
               (band.position(first) - static_cast<double>(found.sample)) / found.rate_hz;
    }
};

struct piece {
    cut source;
    std::vector<sample> samples;
    double gain_db = 0; //!< in SNR, from combining the antennas
};

} // namespace gr::csl::kernel
