// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/detector.h>

#include "blocks/vector_output.h"
#include "report/report_message.h"
#include "stream/keys.h"

#include <gnuradio/block_registry.h>

#include <algorithm>

namespace gr::csl {

namespace {

constexpr int vector_outputs = 3;

//! The most reports waiting at any block that handles them.
std::size_t backlog(pmt::pmt_t subscribers)
{
    std::size_t most = 0;
    for (; pmt::is_pair(subscribers); subscribers = pmt::cdr(subscribers)) {
        const pmt::pmt_t port = pmt::cdar(subscribers);
        const auto reader = std::dynamic_pointer_cast<gr::block>(
            global_block_registry.block_lookup(pmt::caar(subscribers)));
        if (reader && !reader->empty_handled_p(port)) {
            most = std::max(most, reader->nmsgs(port));
        }
    }
    return most;
}

} // namespace

detector::detector(const std::string& name,
                   gr::io_signature::sptr inputs,
                   const kernel::settings& settings,
                   const kernel::decision_rule& rule)
    : guarded_block(name,
                    std::move(inputs),
                    gr::io_signature::make(
                        0, vector_outputs, settings.channels() * static_cast<int>(sizeof(float)))),
      d_report_settings(settings), d_rule(rule)
{
    rule.check();
    message_port_register_out(keys::reports());
}

void detector::set_pfa(double pfa)
{
    kernel::decision_rule{pfa, std::nullopt}.check();
    const std::lock_guard lock(d_control_mutex);
    d_rule.pfa = pfa;
}

void detector::set_threshold(std::optional<double> threshold)
{
    const std::lock_guard lock(d_control_mutex);
    kernel::decision_rule{d_rule.pfa, threshold}.check();
    d_rule.threshold = threshold;
}

void detector::set_report_queue(report_queue::sptr queue)
{
    const std::lock_guard lock(d_control_mutex);
    d_queue = std::move(queue);
}

kernel::decision_rule detector::rule() const
{
    const std::lock_guard lock(d_control_mutex);
    return d_rule;
}

void detector::publish(const period& when,
                       const std::string& method,
                       const kernel::detection& found,
                       gr_vector_void_star& output_items,
                       int room)
{
    const auto output = [&](std::size_t port) { return static_cast<float*>(output_items[port]); };
    if (!output_items.empty()) {
        std::copy(found.score.begin(), found.score.end(), output(0));
    }
    if (output_items.size() > 1) {
        std::copy(found.power_db.begin(), found.power_db.end(), output(1));
    }
    if (output_items.size() > 2) {
        std::fill_n(output(2), found.score.size(), 0.0F);
        for (const int channel : found.occupied) {
            output(2)[channel] = 1.0F;
        }
    }
    for (void* items : output_items) {
        echo_for_vector_sink(items, static_cast<int>(found.score.size()), room);
    }

    const pmt::pmt_t message = report_message(d_report_settings, when, method, found);
    message_port_pub(keys::reports(), message);
    std::unique_lock lock(d_control_mutex);
    const report_queue::sptr queue = d_queue;
    lock.unlock();
    if (queue) {
        queue->push(message); // its reader shows the warnings
    } else {
        log_new(all_warnings(when, found));
    }
    wait_for_subscribers();
}

void detector::log_new(const std::vector<std::string>& warnings)
{
    for (const std::string& warning : warnings) {
        if (std::find(d_logged.begin(), d_logged.end(), warning) == d_logged.end()) {
            d_logger->warn("{:s}", warning);
            d_logged.push_back(warning);
        }
    }
}

// Message queues have no bound, so a slow reader would otherwise fill the memory.
void detector::wait_for_subscribers()
{
    constexpr std::size_t most_waiting = 256;
    constexpr int patience_ms = 5000;
    const pmt::pmt_t subscribers = message_subscribers(keys::reports());
    std::size_t waiting = backlog(subscribers);
    // A reader that died must not hang the flowgraph: it is not waited for until it moves again.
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
        boost::this_thread::sleep(boost::posix_time::milliseconds(1));
        const std::size_t now = backlog(subscribers);
        idle_ms = now < waiting ? 0 : idle_ms;
        waiting = now;
    }
}

} // namespace gr::csl
