// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/cut_planner.h"
#include "kernel/extract/piece_maker.h"
#include "stream/piece_outlet.h"

#include <gnuradio/thread/thread.h>

namespace gr::csl {

/*!
 * \brief The Signal Extractor's half that takes messages.
 *
 * A block with stream inputs ends with them, before the last signals are listed; this one ends with
 * the list. It cuts on a thread of its own, so that a slow disk never holds up a live sensor.
 */
class signal_cutter : public gr::block
{
public:
    explicit signal_cutter(const kernel::extraction_options& options);

    bool start() override;
    bool stop() override;

    //! From the half that takes samples. Unless live, append() waits until the cutting has caught
    //! up.
    void append(const gr_vector_const_void_star& rows, int count, bool follows_break);
    void end_input();

    void select(const kernel::signal_selection& selection);
    std::uint64_t dropped() const;
    std::string error() const;
    piece_outlet& outlet() { return d_outlet; }

private:
    using lock_type = gr::thread::scoped_lock;

    void take(const pmt::pmt_t& message);
    void take_queued();
    void pass_on_queued();
    void finish_list();
    void cut_until_stopped();
    template <typename Action>
    void guard(lock_type& lock, const Action& action);

    kernel::extraction_options d_options;
    piece_outlet d_outlet;
    kernel::piece_maker d_maker;
    gr::thread::thread d_worker;
    std::atomic<bool> d_stopping = false;

    mutable gr::thread::mutex d_mutex; //!< for all below
    gr::thread::condition_variable d_changed;
    kernel::signal_selection d_selection;
    kernel::cut_planner d_planner;
    std::uint64_t d_dropped_before = 0; //!< in earlier runs
    bool d_input_has_ended = false;
    bool d_is_cutting = false;
    std::string d_error;
};

} // namespace gr::csl
