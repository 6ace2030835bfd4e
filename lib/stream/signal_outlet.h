// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/signal_events.h"
#include "stream/subscriber_pace.h"

#include <gnuradio/block.h>
#include <gnuradio/csl/kernel/array_path.h>
#include <gnuradio/csl/kernel/channel_list.h>
#include <gnuradio/csl/report_queue.h>

namespace gr::csl {

//! The ways that signals leave a block: its ports "signals", "tracks" and "events", and a queue.
class CSL_API signal_outlet
{
public:
    explicit signal_outlet(gr::block& block);
    ~signal_outlet() { close(); }

    //! Whether an open outlet leads to the block with this symbol_name().
    static bool feeds(const std::string& block);

    //! \param with_events the queue also takes those that tell of a start or a cancelled one
    void set_queue(report_queue::sptr queue, bool with_events);
    void set_names(kernel::channel_list names) { d_names = std::move(names); }

    void set_path(std::shared_ptr<kernel::array_path> path) { d_path = std::move(path); }
    //! At the start of a run. It stays closed if nothing would take its results.
    void open();
    void close();
    bool is_open() const { return d_open; }
    bool wants_tracks() const { return d_wants_tracks || d_events; }

    void send(kernel::tracks now);
    //! Holds up the caller while a subscriber is far behind.
    void wait_for_subscribers();

private:
    void follow_clock(const kernel::tracks& now);

    gr::block& d_block;
    report_queue::sptr d_queue;
    bool d_queues_events = false;
    kernel::channel_list d_names;
    std::shared_ptr<kernel::array_path> d_path;
    double d_lead_s = 0; // of the path's clock over the stream's
    std::optional<signal_events> d_events;
    subscriber_pace d_events_pace;
    std::vector<std::string> d_subscribers;
    subscriber_pace d_signals_pace;
    subscriber_pace d_tracks_pace;
    bool d_open = false;
    bool d_wants_tracks = false;
};

} // namespace gr::csl
