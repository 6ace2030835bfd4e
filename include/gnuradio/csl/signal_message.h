// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>
#include <gnuradio/csl/kernel/signal.h>
#include <pmt/pmt.h>

namespace gr::csl {

//! "burst", "steady" or "artefact".
CSL_API const char* name_of(kernel::signal_kind kind);

//! The dictionary on a "signals" port. Its keys are the fields of Python's csl.Signal.
CSL_API pmt::pmt_t signal_message(const kernel::signal& found);
//! \throws std::invalid_argument unless the message is a signal
CSL_API kernel::signal signal_from_message(const pmt::pmt_t& message);

//! The dictionary on a "tracks" port. Its keys are the fields of Python's Tracks.
CSL_API pmt::pmt_t tracks_message(const kernel::tracks& now);
//! \throws std::invalid_argument unless the message is from a "tracks" port
CSL_API kernel::tracks tracks_from_message(const pmt::pmt_t& message);

} // namespace gr::csl
