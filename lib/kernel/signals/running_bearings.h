// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/tuning.h"

#include <gnuradio/csl/kernel/signal_lister.h>

#include <algorithm>
#include <map>
#include <utility>

namespace gr::csl::kernel::listing {

//! Bearings of the signals that are on. They take long to find, so they are found anew only as a
//! signal grows.
class running_bearings
{
public:
    //! Appends each emitter of the signal.
    void
    add(const signal& found, const signal_lister::locator& locate, std::vector<signal>& signals)
    {
        std::vector<signal>& emitters = d_next[found.id] = std::move(d_last[found.id]);
        const double then = emitters.empty() ? 0 : emitters.front().duration_s();
        if (found.duration_s() >= then + std::min(then, tuning::bearing_interval)) {
            emitters = locate(found);
        }
        for (const signal& emitter : emitters) {
            signal& now = signals.emplace_back(emitters.size() > 1 ? emitter : found);
            now.samples = found.samples;
            now.kind = found.kind;
            now.bearing_deg = emitter.bearing_deg;
            now.bearing_sigma_deg = emitter.bearing_sigma_deg;
            now.bearing_aliases_deg = emitter.bearing_aliases_deg;
            now.bearing_note = emitter.bearing_note;
        }
    }

    //! Forgets the signals that were not added since the last call.
    void end_round() { d_last = std::exchange(d_next, {}); }

private:
    std::map<std::uint64_t, std::vector<signal>> d_last;
    std::map<std::uint64_t, std::vector<signal>> d_next;
};

} // namespace gr::csl::kernel::listing
