// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/period.h>
#include <gnuradio/thread/thread.h>

#include <deque>

namespace gr::csl {

//! Hands a detector's results to another block that reads the same stream, whose buffer bounds
//! how far apart the two can be.
class detection_relay
{
public:
    explicit detection_relay(int channels)
    {
        d_missing.clear(channels);
        d_missing.valid = false;
    }

    void open() { set_open(true); }
    //! The detector has ended: nobody waits for it any more.
    void close() { set_open(false); }

    //! \param found null if nobody will take it
    void put(const period& when, const kernel::detection* found)
    {
        const gr::thread::scoped_lock lock(d_mutex);
        d_latest = {when.run, when.sample};
        if (found != nullptr) {
            d_results.emplace_back(*d_latest, *found);
            d_changed.notify_one();
        }
    }

    //! That period's result, or an invalid one if none will come.
    kernel::detection wait_for(const period& when)
    {
        const place wanted{when.run, when.sample};
        gr::thread::scoped_lock lock(d_mutex);
        d_changed.wait(lock, [&] { return !d_open || d_latest >= wanted; });
        while (!d_results.empty() && d_results.front().first < wanted) {
            d_results.pop_front();
        }
        if (d_results.empty() || d_results.front().first != wanted) {
            return d_missing;
        }
        kernel::detection found = std::move(d_results.front().second);
        d_results.pop_front();
        return found;
    }

private:
    using place = std::pair<std::uint64_t, std::uint64_t>; // run and sample

    void set_open(bool is_open)
    {
        const gr::thread::scoped_lock lock(d_mutex);
        d_open = is_open;
        d_changed.notify_one();
    }

    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_changed;
    std::deque<std::pair<place, kernel::detection>> d_results;
    std::optional<place> d_latest;
    kernel::detection d_missing;
    bool d_open = false;
};

} // namespace gr::csl
