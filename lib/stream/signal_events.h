// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/signal.h>

#include <map>

namespace gr::csl {

//! Tells when signals start. Each start is followed by its end, or else it is cancelled.
class signal_events
{
public:
    struct event {
        const char* name; //!< "start", "end" or "cancel"
        kernel::signal found;
    };

    std::vector<event> follow(const kernel::tracks& now);

private:
    struct announced {
        kernel::signal found;
        kernel::stream_position last_seen;
        bool may_wait = false; //!< for the receiver to come back, after a gap or a retune
    };

    std::map<std::uint64_t, announced> d_open;
};

} // namespace gr::csl
