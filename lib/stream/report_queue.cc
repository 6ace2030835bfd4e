// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/report_queue.h>

#include "kernel/require.h"

namespace gr::csl {

report_queue::report_queue(int capacity) : d_capacity(capacity)
{
    kernel::require(capacity >= 1, "capacity must be at least 1, not ", capacity);
}

void report_queue::push(const pmt::pmt_t& report)
{
    gr::thread::scoped_lock lock(d_mutex);
    if (d_closed) {
        return;
    }
    // Stored before waiting, because top_block::stop() ends the wait.
    d_reports.push_back(report);
    d_changed.notify_all();
    // An exception from here would lose the work call's output at a lock().
    const boost::this_thread::disable_interruption uninterrupted;
    while (!d_closed && d_reports.size() >= d_capacity &&
           !boost::this_thread::interruption_requested()) {
        d_changed.timed_wait(lock, boost::posix_time::milliseconds(10));
    }
}

pmt::pmt_t report_queue::pop(double timeout)
{
    kernel::require(timeout >= 0 && timeout <= 1e6, "timeout must be from 0 to 1e6 seconds");
    gr::thread::scoped_lock lock(d_mutex);
    d_changed.timed_wait(lock,
                         boost::posix_time::microseconds(static_cast<long>(timeout * 1e6)),
                         [this] { return d_closed || !d_reports.empty(); });
    if (d_reports.empty()) {
        return nullptr;
    }
    pmt::pmt_t report = d_reports.front();
    d_reports.pop_front();
    d_changed.notify_all();
    return report;
}

void report_queue::close()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_closed = true;
    d_changed.notify_all();
}

} // namespace gr::csl
