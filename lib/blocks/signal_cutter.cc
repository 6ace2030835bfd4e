// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/signal_cutter.h"

#include "stream/printable.h"

#include <gnuradio/csl/signal_message.h>
#include <gnuradio/io_signature.h>

namespace gr::csl {

namespace {

pmt::pmt_t tracks_port()
{
    return pmt::intern("tracks");
}

bool is_one_signal(const pmt::pmt_t& message)
{
    return pmt::is_dict(message) && pmt::dict_has_key(message, pmt::intern("id"));
}

} // namespace

signal_cutter::signal_cutter(const kernel::extraction_options& options)
    : gr::block("csl_signal_extractor", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
      d_options(options), d_outlet(*this, options), d_planner(options)
{
    message_port_register_in(tracks_port());
    set_msg_handler(tracks_port(), [this](const pmt::pmt_t& message) { take(message); });
    // Readers are told "done" before stop() is called, so the last pieces must leave here.
    set_msg_handler(pmt::intern("system"), [this](const pmt::pmt_t& message) {
        if (pmt::is_pair(message) && pmt::eq(pmt::car(message), pmt::intern("done"))) {
            finish_list();
        }
        system_handler(message);
    });
}

//! An exception that escaped would end a thread silently. The action may let go of the lock.
template <typename Action>
void signal_cutter::guard(lock_type& lock, const Action& action)
{
    try {
        if (d_error.empty()) {
            action();
        }
    } catch (const std::exception& fault) {
        d_logger->error("{:s}", printable(fault.what()));
        if (!lock.owns_lock()) {
            lock.lock();
        }
        d_error = fault.what();
    }
    d_changed.notify_all();
}

bool signal_cutter::start()
{
    if (d_stopping.exchange(false)) {
        pass_on_queued(); // their indices count the samples of the run before
    }
    const lock_type lock(d_mutex);
    d_dropped_before += d_planner.dropped();
    d_planner = kernel::cut_planner(d_options);
    d_planner.select(d_selection);
    d_maker.forget_spectra();
    d_input_has_ended = false;
    d_error.clear();
    d_worker = gr::thread::thread([this] { cut_until_stopped(); });
    return true;
}

bool signal_cutter::stop()
{
    const boost::this_thread::disable_interruption uninterrupted;
    take_queued();
    lock_type lock(d_mutex);
    d_stopping = true;
    d_planner.interrupt();
    d_changed.notify_all();
    lock.unlock();
    if (d_worker.joinable()) {
        d_worker.join();
    }
    try {
        d_outlet.name_open_files();
    } catch (const std::exception& fault) {
        lock.lock();
        guard(lock, [&fault] { throw std::runtime_error(fault.what()); });
    }
    return true;
}

void signal_cutter::append(const gr_vector_const_void_star& rows, int count, bool follows_break)
{
    std::vector<const kernel::sample*> samples;
    for (const void* row : rows) {
        samples.push_back(static_cast<const kernel::sample*>(row));
    }
    lock_type lock(d_mutex);
    if (follows_break) {
        d_planner.mark_break();
    }
    while (!d_options.live && !d_stopping && d_error.empty() &&
           (d_planner.has_cut() || (d_planner.is_full() && !empty_p(tracks_port())))) {
        d_changed.timed_wait(lock, boost::posix_time::milliseconds(10));
    }
    d_planner.append(samples.data(), count);
    if (d_planner.has_cut()) {
        d_changed.notify_all();
    }
}

void signal_cutter::end_input()
{
    const lock_type lock(d_mutex);
    d_input_has_ended = true;
    d_changed.notify_all();
}

void signal_cutter::take(const pmt::pmt_t& message)
{
    lock_type lock(d_mutex);
    guard(lock, [&] {
        const auto passed_over = is_one_signal(message)
                                     ? d_planner.add(signal_from_message(message))
                                     : d_planner.update(tracks_from_message(message));
        for (const kernel::signal& listed : passed_over) {
            d_outlet.pass_on(listed);
        }
    });
}

void signal_cutter::take_queued()
{
    while (const pmt::pmt_t message = delete_head_nowait(tracks_port())) {
        take(message);
    }
}

void signal_cutter::pass_on_queued()
{
    while (const pmt::pmt_t message = delete_head_nowait(tracks_port())) {
        try {
            for (const kernel::signal& listed : tracks_from_message(message).ended) {
                d_outlet.pass_on(listed);
            }
        } catch (const std::invalid_argument& fault) {
            d_logger->debug("{:s}", fault.what());
        }
    }
}

void signal_cutter::finish_list()
{
    take_queued();
    lock_type lock(d_mutex);
    guard(lock, [this] { d_planner.end_list(); });
    while (d_error.empty() && (d_is_cutting || !d_planner.is_empty())) {
        if (d_input_has_ended) {
            d_planner.end_input();
            d_changed.notify_all();
        }
        d_changed.wait(lock);
    }
    if (d_error.empty()) {
        lock.unlock();
        d_outlet.wait_until_read();
    }
}

void signal_cutter::cut_until_stopped()
{
    lock_type lock(d_mutex);
    for (;;) {
        if (!d_error.empty() || !d_planner.has_cut()) {
            if (d_stopping) {
                return;
            }
            d_changed.wait(lock);
            continue;
        }
        d_is_cutting = true;
        guard(lock, [&] {
            if (auto next = d_planner.next_cut()) {
                d_changed.notify_all();
                lock.unlock();
                d_outlet.deliver(d_maker.make(std::move(*next)), d_stopping);
                lock.lock();
            }
        });
        d_is_cutting = false;
    }
}

void signal_cutter::select(const kernel::signal_selection& selection)
{
    selection.check();
    const lock_type lock(d_mutex);
    d_selection = selection;
    d_planner.select(selection);
}

std::uint64_t signal_cutter::dropped() const
{
    const lock_type lock(d_mutex);
    return d_dropped_before + d_planner.dropped() + d_outlet.dropped();
}

std::string signal_cutter::error() const
{
    const lock_type lock(d_mutex);
    return d_error;
}

} // namespace gr::csl
