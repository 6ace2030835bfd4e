// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/subscriber_pace.h"

#include "stream/scheduler_internals.h"

#include <boost/thread/thread.hpp>

#include <thread>

namespace gr::csl {

void subscriber_pace::wait(gr::block& publisher, const pmt::pmt_t& port)
{
    constexpr std::size_t most_waiting = 256;
    constexpr int patience_ms = 5000;
    std::size_t waiting = scheduler::message_backlog(publisher, port);
    if (d_stuck_backlog > 0 && waiting > d_stuck_backlog) {
        d_stuck_backlog = waiting;
        return;
    }
    d_stuck_backlog = 0;
    for (int idle_ms = 0; waiting > most_waiting; ++idle_ms) {
        if (idle_ms == patience_ms) {
            d_stuck_backlog = waiting;
            return;
        }
        // An interruption point here would lose the work call's output at a lock().
        if (boost::this_thread::interruption_requested()) {
            return;
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        const std::size_t now = scheduler::message_backlog(publisher, port);
        idle_ms = now < waiting ? 0 : idle_ms;
        waiting = now;
    }
}

} // namespace gr::csl
