// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/piece_outlet.h"

#include "stream/passing_text.h"
#include "stream/piece_message.h"
#include "stream/printable.h"
#include "stream/scheduler_internals.h"

#include <gnuradio/csl/signal_message.h>

#include <boost/thread/thread.hpp>
#include <numeric>
#include <utility>

namespace gr::csl {

namespace {

// GNU Radio discards messages once 8192 wait at a port that has no handler.
constexpr std::size_t most_queued_pdus = 1024;
constexpr double queued_share = 0.25; // of the memory limit

pmt::pmt_t pdus_port()
{
    return pmt::intern("pdus");
}

} // namespace

piece_outlet::piece_outlet(gr::block& publisher, const kernel::extraction_options& options)
    : d_publisher(publisher), d_live(options.live), d_most_queued(queued_share * options.memory)
{
    if (!options.directory.empty()) {
        d_files.emplace(options);
    }
    publisher.message_port_register_out(pdus_port());
    publisher.message_port_register_out(pmt::intern("signals"));
    publisher.message_port_register_out(pmt::intern("classes"));
}

void piece_outlet::deliver(const kernel::piece& part, const std::atomic<bool>& hurried)
{
    const kernel::cut& source = part.source;
    const std::uint64_t id = source.found.id;
    d_under_way[id].found = source.found;
    bool& is_whole = d_under_way[id].is_whole;
    is_whole = is_whole || source.number == 0;
    const bool is_stored = store(part);
    const bool is_sent = send(part, hurried);
    if (is_whole && !(is_stored && is_sent && !source.is_dropped)) {
        is_whole = false;
        d_dropped += source.is_dropped ? 0 : 1; // the planner has counted its own
    }
    if (d_listener && !part.samples.empty()) {
        const pmt::pmt_t keys = d_listener->take(
            source.found, piece_message(part), source.band.width * source.found.rate_hz);
        if (!pmt::is_null(keys)) {
            d_publisher.message_port_pub(pmt::intern("classes"), keys);
        }
    }
    if (!source.is_gone) {
        return;
    }
    d_extracted += is_whole && source.first + source.count > 0 ? 1 : 0;
    d_under_way.erase(id);
    const finding known = finish(source.found, source.is_listed);
    if (source.is_listed) {
        pass_on(source.found, known);
    }
}

piece_outlet::finding piece_outlet::finish(const kernel::signal& found, bool is_listed)
{
    const std::string file = d_files ? d_files->path_of(found.id) : "";
    if (d_files) {
        d_files->retire(found.id);
    }
    if (!d_listener) {
        return {{}, file, ""};
    }
    finding known = d_listener->finish(found, file, is_listed);
    d_publisher.message_port_pub(pmt::intern("classes"), known.keys);
    return known;
}

bool piece_outlet::store(const kernel::piece& part)
{
    try {
        if (d_files) {
            d_files->write(part);
        }
        return true;
    } catch (const std::runtime_error& fault) {
        if (!d_live) {
            throw;
        }
        if (std::exchange(d_last_fault, fault.what()) != fault.what()) {
            d_log.warn("{:s}", printable(fault.what()));
        }
        return false;
    }
}

bool piece_outlet::send(const kernel::piece& part, const std::atomic<bool>& hurried)
{
    if (part.samples.empty() || pmt::is_null(d_publisher.message_subscribers(pdus_port()))) {
        return true;
    }
    if (!wait_for_readers(most_queued_pdus, hurried) && d_live) {
        return false;
    }
    d_publisher.message_port_pub(pdus_port(), piece_message(part));
    d_sent_bytes.push_back(static_cast<double>(part.samples.size() * sizeof(kernel::sample)));
    return true;
}

//! False if there is still no room. A reader that died must not hang the flowgraph, so one that
//! takes nothing for ten seconds is not waited for until it moves again.
bool piece_outlet::wait_for_readers(std::size_t most_waiting, const std::atomic<bool>& hurried)
{
    constexpr int patience_ms = 10000;
    for (int idle_ms = 0;; ++idle_ms) {
        const std::size_t waiting = scheduler::message_backlog(d_publisher, pdus_port(), true);
        for (; d_sent_bytes.size() > waiting; d_sent_bytes.pop_front()) {
            idle_ms = 0;
            d_is_stuck = false;
        }
        if (waiting <= most_waiting &&
            std::accumulate(d_sent_bytes.begin(), d_sent_bytes.end(), 0.0) < d_most_queued) {
            return true;
        }
        d_is_stuck = d_is_stuck || idle_ms == patience_ms;
        if (d_is_stuck || hurried) {
            return false;
        }
        boost::this_thread::sleep(boost::posix_time::milliseconds(1));
    }
}

void piece_outlet::wait_until_read()
{
    const std::atomic<bool> hurried = false;
    wait_for_readers(0, hurried);
}

void piece_outlet::name_open_files()
{
    for (const auto& [id, signal] : std::exchange(d_under_way, {})) {
        note_outcome(id, finish(signal.found, true).file);
        d_extracted += signal.is_whole ? 1 : 0;
    }
}

void piece_outlet::pass_on(const kernel::signal& listed, const finding& known)
{
    note_outcome(listed.id, known.file);
    const pmt::pmt_t port = pmt::intern("signals");
    if (pmt::is_null(d_publisher.message_subscribers(port))) {
        return;
    }
    pmt::pmt_t message = signal_message(listed);
    if (d_listener) {
        message = pmt::dict_add(message, pmt::intern("modulation"), pmt::intern("unknown"));
    }
    if (known.keys) {
        message = pmt::dict_update(message, known.keys);
    }
    for (const auto& [key, path] : {std::pair{"file", known.file}, {"audio", known.audio}}) {
        message =
            pmt::dict_add(message,
                          pmt::intern(key),
                          path.empty() ? pmt::PMT_NIL : passing_text(d_publisher, port, path));
    }
    d_publisher.message_port_pub(port, message);
}

void piece_outlet::note_outcome(std::uint64_t id, const std::string& file)
{
    const std::lock_guard lock(d_outcome_mutex);
    if (d_outcomes) {
        d_outcomes->emplace_back(id, file);
    }
}

std::vector<signal_extractor::outcome> piece_outlet::take_outcomes()
{
    const std::lock_guard lock(d_outcome_mutex);
    auto taken = std::move(d_outcomes).value_or(std::vector<signal_extractor::outcome>{});
    d_outcomes.emplace();
    return taken;
}

} // namespace gr::csl
