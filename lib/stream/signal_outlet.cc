// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/signal_outlet.h"

#include <gnuradio/csl/signal_message.h>

#include <chrono>
#include <mutex>
#include <set>

namespace gr::csl {

namespace {

const pmt::pmt_t& signals_port()
{
    static const pmt::pmt_t port = pmt::intern("signals");
    return port;
}

const pmt::pmt_t& tracks_port()
{
    static const pmt::pmt_t port = pmt::intern("tracks");
    return port;
}

const pmt::pmt_t& events_port()
{
    static const pmt::pmt_t port = pmt::intern("events");
    return port;
}

//! When a flowgraph is stopped its blocks end in any order, so a sink asks whether more may come.
struct fed_blocks {
    std::mutex mutex;
    std::multiset<std::string> names;
};

fed_blocks& fed()
{
    static fed_blocks all;
    return all;
}

} // namespace

signal_outlet::signal_outlet(gr::block& block) : d_block(block)
{
    block.message_port_register_out(signals_port());
    block.message_port_register_out(tracks_port());
    block.message_port_register_out(events_port());
}

void signal_outlet::set_queue(report_queue::sptr queue, bool with_events)
{
    d_queue = std::move(queue);
    d_queues_events = d_queue && with_events;
}

bool signal_outlet::feeds(const std::string& block)
{
    const std::lock_guard lock(fed().mutex);
    return fed().names.count(block) > 0;
}

void signal_outlet::open()
{
    close();
    d_lead_s = d_path && d_path->is_live() ? HUGE_VAL : 0;
    for (const pmt::pmt_t& port : {signals_port(), tracks_port(), events_port()}) {
        for (auto rest = d_block.message_subscribers(port); pmt::is_pair(rest);
             rest = pmt::cdr(rest)) {
            d_subscribers.push_back(pmt::symbol_to_string(pmt::caar(rest)));
        }
    }
    d_wants_tracks = pmt::is_pair(d_block.message_subscribers(tracks_port()));
    d_events.reset();
    if (d_queues_events || pmt::is_pair(d_block.message_subscribers(events_port()))) {
        d_events.emplace();
    }
    d_open = d_queue || !d_subscribers.empty();
    const std::lock_guard lock(fed().mutex);
    fed().names.insert(d_subscribers.begin(), d_subscribers.end());
}

void signal_outlet::close()
{
    d_open = false;
    for (const std::string& name : d_subscribers) {
        const std::lock_guard lock(fed().mutex);
        fed().names.erase(fed().names.find(name));
    }
    d_subscribers.clear();
}

//! The period that came soonest shows the lead best, but clocks drift, and may be set.
void signal_outlet::follow_clock(const kernel::tracks& now)
{
    constexpr double most_drift = 1e-3;
    constexpr double longest_backlog_s = 30;
    const double length_s = static_cast<double>(now.samples) / now.period.rate_hz;
    const std::chrono::duration<double> wall = std::chrono::system_clock::now().time_since_epoch();
    const double lead_s = wall.count() - now.period.time_s - length_s;
    d_lead_s = lead_s > d_lead_s + longest_backlog_s
                   ? lead_s
                   : std::min(lead_s, d_lead_s + most_drift * length_s);
}

void signal_outlet::send(kernel::tracks now)
{
    const boost::this_thread::disable_interruption whole; // a stop must lose no signal
    if (d_path && d_path->is_live() && now.samples > 0) {
        follow_clock(now);
    }
    for (std::vector<kernel::signal>* signals : {&now.on, &now.ended}) {
        for (kernel::signal& found : *signals) {
            d_names.name(found);
            if (d_path) {
                d_path->place(found, d_lead_s);
            }
        }
    }
    for (const auto& [name, found] :
         d_events ? d_events->follow(now) : std::vector<signal_events::event>()) {
        const pmt::pmt_t message =
            pmt::acons(pmt::intern("event"), pmt::intern(name), signal_message(found));
        d_block.message_port_pub(events_port(), message);
        if (d_queues_events && std::string_view(name) != "end") {
            d_queue->push(message);
        }
    }
    for (const kernel::signal& found : now.ended) {
        const pmt::pmt_t message = signal_message(found);
        d_block.message_port_pub(signals_port(), message);
        if (d_queue) {
            d_queue->push(message);
        }
    }
    if (d_wants_tracks) {
        d_block.message_port_pub(tracks_port(), tracks_message(now));
    }
}

void signal_outlet::wait_for_subscribers()
{
    d_signals_pace.wait(d_block, signals_port());
    d_events_pace.wait(d_block, events_port());
    d_tracks_pace.wait(d_block, tracks_port());
}

} // namespace gr::csl
