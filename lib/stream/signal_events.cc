// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/signal_events.h"

namespace gr::csl {

namespace {

// Seconds for which a track may be out of the list before it is given up.
constexpr double patience = 0.25;
constexpr double patience_while_away = 600;

} // namespace

std::vector<signal_events::event> signal_events::follow(const kernel::tracks& now)
{
    std::vector<event> events;
    for (const kernel::signal& found : now.on) {
        if (found.kind != kernel::signal_kind::artefact &&
            d_open.insert_or_assign(found.id, announced{found, now.period}).second) {
            events.push_back({"start", found});
        }
    }
    for (const kernel::signal& found : now.ended) {
        const bool was_announced = d_open.erase(found.id) > 0;
        const bool is_real = found.kind != kernel::signal_kind::artefact;
        if (is_real && !was_announced) {
            events.push_back({"start", found});
        }
        if (is_real || was_announced) {
            events.push_back({is_real ? "end" : "cancel", found});
        }
    }
    for (auto entry = d_open.begin(); entry != d_open.end();) {
        auto& [found, then, may_wait] = entry->second;
        may_wait = may_wait || then.center_hz != now.period.center_hz ||
                   then.rate_hz != now.period.rate_hz || then.gaps != now.period.gaps;
        const double unseen = static_cast<double>(now.period.sample - then.sample) / then.rate_hz;
        if (now.final || unseen > (may_wait ? patience_while_away : patience)) {
            events.push_back({"cancel", found});
            entry = d_open.erase(entry);
        } else {
            ++entry;
        }
    }
    return events;
}

} // namespace gr::csl
