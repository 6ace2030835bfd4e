// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/guarded_block.h>

#include "stream/printable.h"
#include "stream/scheduler_internals.h"

#include <algorithm>
#include <utility>

namespace gr::csl {

namespace {

// GNU Radio records the size that it gave a buffer as the block's maximum, and a block that has a
// maximum gets the small default at the next start. A user's own, lower maximum stays.
void keep_buffer_sizes(gr::block& block)
{
    for (int port = 0; port < block.output_signature()->max_streams(); ++port) {
        const long least = block.min_output_buffer(port);
        if (least > 0 && block.max_output_buffer(port) >= least - block.output_multiple()) {
            block.set_max_output_buffer(port, -1);
        }
    }
}

} // namespace

guarded_block::guarded_block(const std::string& name,
                             gr::io_signature::sptr inputs,
                             gr::io_signature::sptr outputs)
    : gr::block(name, std::move(inputs), std::move(outputs))
{
    // The default would copy every port's tags to every other, at rounded offsets.
    set_tag_propagation_policy(TPP_DONT);
}

std::string guarded_block::error() const
{
    const std::lock_guard lock(d_error_mutex);
    return d_error;
}

bool guarded_block::start()
{
    keep_buffer_sizes(*this);
    d_run_begins = d_run_begins || position() == 0;
    const std::lock_guard lock(d_error_mutex);
    d_error.clear();
    return true;
}

bool guarded_block::stop()
{
    guard([this] {
        if (d_step > 0 && d_history == 0 && !d_run_ended && input_has_ended()) {
            end_run();
        }
    });
    return true;
}

void guarded_block::guard(const std::function<void()>& action)
{
    try {
        action();
    } catch (const std::exception& fault) {
        fail(fault);
    }
}

void guarded_block::fail(const std::exception& fault)
{
    d_logger->error("{:s}", printable(fault.what()));
    const std::lock_guard lock(d_error_mutex);
    d_error = fault.what();
}

void guarded_block::begin()
{
    keep_buffer_sizes(*this); // a derived start() may not have called ours
    ++d_runs;
    const auto placing = scheduler::placing(*this);
    d_resumed = d_scheduled_as.lock() == placing;
    d_scheduled_as = placing;
    d_run_ended = false;
    begin_run();
}

// The scheduler does not call a block whose input is empty and has ended. A step of history keeps
// the input from ever being empty, and also makes its buffer large enough for a step.
void guarded_block::work_in_steps_of(int items)
{
    d_step = items;
    set_history(items + 1);
    set_relative_rate(1, 1);
}

void guarded_block::forecast(int noutput_items, gr_vector_int& required)
{
    if (d_step == 0) {
        gr::block::forecast(noutput_items, required);
        return;
    }
    d_history = scheduler::history_items(*this);
    std::fill(required.begin(), required.end(), input_has_ended() ? 0 : d_history + d_step);
}

bool guarded_block::input_has_ended() const
{
    const auto left = scheduler::items_before_end(*this);
    return left && *left < d_history + d_step;
}

std::uint64_t guarded_block::position()
{
    if (input_signature()->min_streams() > 0) {
        return nitems_read(0);
    }
    return output_signature()->min_streams() > 0 ? nitems_written(0) : 0;
}

int guarded_block::general_work(int noutput_items,
                                gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    try {
        // A count that fell back tells of a new run even if a derived start() hides ours.
        const std::uint64_t before = position();
        if (std::exchange(d_run_begins, false) || before < d_position) {
            begin();
        }
        take_changes();
        const int produced = work_on(noutput_items, ninput_items, input_items, output_items);
        d_position = position() + (input_items.empty() ? std::max(0, produced) : 0);
        if (!input_items.empty() && !output_items.empty() && d_position > before) {
            scheduler::count_as_progress(*this);
        }
        return produced;
    } catch (const std::exception& fault) {
        fail(fault);
        return WORK_DONE;
    }
}

int guarded_block::work_on(int noutput_items,
                           gr_vector_int& ninput_items,
                           gr_vector_const_void_star& input_items,
                           gr_vector_void_star& output_items)
{
    if (d_step > 0) {
        if (input_has_ended()) {
            d_run_ended = true;
            end_run();
            return WORK_DONE;
        }
        for (std::size_t port = 0; port < input_items.size(); ++port) {
            const std::ptrdiff_t item =
                input_signature()->sizeof_stream_item(static_cast<int>(port));
            input_items[port] = static_cast<const char*>(input_items[port]) + d_history * item;
            ninput_items[port] -= d_history;
        }
    }
    return process(noutput_items, ninput_items, input_items, output_items);
}

} // namespace gr::csl
