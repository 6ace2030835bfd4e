// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/signal_files.h"

#include <gnuradio/block.h>
#include <gnuradio/csl/signal_extractor.h>

#include <atomic>
#include <deque>
#include <mutex>

namespace gr::csl {

//! Sends pieces to the port "pdus" and to their files, and passes the list on to "signals".
class piece_outlet
{
public:
    using finding = signal_extractor::listener::finding;

    piece_outlet(gr::block& publisher, const kernel::extraction_options& options);

    void set_listener(std::shared_ptr<signal_extractor::listener> next)
    {
        d_listener = std::move(next);
    }

    //! May wait for a slow reader, unless `hurried` becomes set. From one thread only.
    //! \throws std::runtime_error if a file cannot be written and the stream is not live
    void deliver(const kernel::piece& part, const std::atomic<bool>& hurried);
    //! Before readers are told "done", at which PDU to Tagged Stream may quit with PDUs unread.
    //! Not during deliver().
    void wait_until_read();
    //! Counts each signal that is still on, and gives its file an outcome. Not during deliver().
    void name_open_files();

    //! The rest is safe from any thread.
    void pass_on(const kernel::signal& listed, const finding& known = {});
    std::vector<signal_extractor::outcome> take_outcomes();
    std::uint64_t extracted() const { return d_extracted; }
    std::uint64_t dropped() const { return d_dropped; }

private:
    bool store(const kernel::piece& part);
    bool send(const kernel::piece& part, const std::atomic<bool>& hurried);
    bool wait_for_readers(std::size_t most_waiting, const std::atomic<bool>& hurried);
    finding finish(const kernel::signal& found, bool is_listed);
    void note_outcome(std::uint64_t id, const std::string& file);

    gr::block& d_publisher;
    gr::logger d_log{"csl_signal_extractor"};
    bool d_live;
    double d_most_queued; //!< bytes
    std::optional<kernel::signal_files> d_files;
    std::string d_last_fault;
    std::deque<double> d_sent_bytes; //!< of the latest PDUs
    bool d_is_stuck = false;
    std::shared_ptr<signal_extractor::listener> d_listener;
    struct progress {
        kernel::signal found;
        bool is_whole = false;
    };
    std::map<std::uint64_t, progress> d_under_way;
    std::atomic<std::uint64_t> d_extracted = 0;
    std::atomic<std::uint64_t> d_dropped = 0;

    std::mutex d_outcome_mutex;
    std::optional<std::vector<signal_extractor::outcome>> d_outcomes;
};

} // namespace gr::csl
