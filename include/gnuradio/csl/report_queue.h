// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>
#include <gnuradio/thread/thread.h>
#include <pmt/pmt.h>

#include <deque>
#include <memory>

namespace gr::csl {

//! Carries reports from a detector to a program's own thread. Unlike a message port it keeps its
//! tail at shutdown. When it is full the detector waits.
class CSL_API report_queue
{
public:
    using sptr = std::shared_ptr<report_queue>;

    explicit report_queue(int capacity = 64);

    //! Waits for room, unless the queue is closed or the flowgraph stops.
    void push(const pmt::pmt_t& report);
    //! The oldest report, or null if none came within the time-out (seconds).
    pmt::pmt_t pop(double timeout);
    //! Discards later reports, so that the detector never waits again.
    void close();

private:
    std::size_t d_capacity;
    bool d_closed = false;
    std::deque<pmt::pmt_t> d_reports;
    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_changed;
};

} // namespace gr::csl
