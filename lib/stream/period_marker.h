// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sampler/clip_monitor.h"
#include "stream/chip_phase.h"
#include "stream/loan.h"
#include "stream/stream_clock.h"

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/random_demodulator.h>

namespace gr::csl {

/*!
 * \brief Demodulates a stream onto a block's outputs, or whitens a sampler's sub-samples, and tags
 * each period's first and last item.
 *
 * A work call is open(), then any number of follow() and push(), then close().
 */
class period_marker
{
public:
    /*!
     * \brief Also sizes the block's output buffers.
     * \param live drop and count a period that the outputs have no room for
     * \param settle_time seconds to discard after a retune
     * \param phase given if the stream's "samples" are the sub-samples of the settings' sampler
     */
    period_marker(guarded_block& block,
                  const kernel::settings& settings,
                  bool live = false,
                  double settle_time = 0,
                  std::optional<chip_phase> phase = {});

    //! Counts from sample 0 again. A resumed run keeps the tuning, the clock and the tallies.
    void restart();

    //! \param room items that each output can take
    void open(gr_vector_void_star& outputs, int room);
    //! Says how long the rows that push() is given are, and whether the stream ends with them.
    void show(int available, bool is_all);
    //! Takes all the tags of the next sample. Any change abandons the period under way.
    void follow(stream_clock::tag_iterator first, stream_clock::tag_iterator last);
    //! Takes a tuning that no tag states, from the next sample on.
    void assume(const stream_clock::tuning& wanted);
    //! Takes `count` samples of each row from `first` on, or as many as there is room for.
    std::int64_t
    push(const gr_vector_const_void_star& rows, std::int64_t first, std::int64_t count);
    //! Whether a period starts at the next sample, has room, and would leave just as it came.
    bool can_lend() const;
    //! Where the next items go.
    std::vector<gr_complex*> outputs() const;
    //! In place of push(), takes that whole period and writes none of it.
    void lend(const loan& period);
    //! Returns the items produced. If the stream has `ended`, so does the period under way.
    int close(bool ended);

    //! The samples that push() has room for, unless it is live.
    std::int64_t fitting() const;
    //! The samples that would complete the next segment, or show where the chips start.
    int wanted() const;
    std::int64_t period_samples() const { return settings().segments() * d_length; }
    //! Its `serial` and `dropped` count the periods so far.
    const period& current() const { return d_at.current; }
    const stream_clock& clock() const { return d_at.clock; }

private:
    const kernel::settings& settings() const { return d_settings; }
    bool needs_aligning() const;
    bool align(const gr_vector_const_void_star& rows, std::int64_t first);
    gr_complex* output(int port) const;
    void start_over(bool retuned);
    std::int64_t
    take(const gr_vector_const_void_star& rows, std::int64_t first, std::int64_t count);
    std::int64_t
    gather(const gr_vector_const_void_star& rows, std::int64_t first, std::int64_t count);
    void demodulate(const gr_vector_const_void_star& rows,
                    std::int64_t first,
                    std::uint64_t sample,
                    std::int64_t segments);
    void start_period(std::uint64_t sample);
    void end_period();
    void tag_outputs(int item, const pmt::pmt_t& key);

    struct progress {
        explicit progress(const kernel::settings& settings)
            : clock(settings, settings.has_sampler())
        {
        }
        stream_clock clock;
        period current;
        std::uint64_t next_sample = 0;
        std::uint64_t settled_at = 0;
        std::uint64_t skip_until = 0;
        std::optional<std::uint64_t> aligned_at;

        std::int64_t segments = 0; //!< of the period under way
        int gathered = 0;          //!< samples in d_gathered
        int held = 0;              //!< items in d_held
        int most_room = 0;
    };

    guarded_block& d_block;
    kernel::settings d_settings;
    std::optional<chip_phase> d_phase;
    std::optional<kernel::random_demodulator> d_kernel; // if there is no phase
    int d_length;                                       // of a segment, in the stream's items
    int d_delay; // of the sampler's filter, likewise, to the nearest period of its chips

    std::uint64_t d_fingerprint;
    bool d_live;
    double d_settle_time;
    std::vector<kernel::clip_monitor> d_clip_monitors;
    progress d_at;

    // For each antenna: a segment that arrives in pieces, and the last sub-samples of an unfinished
    // period, which wait because the stream may end there and its tag needs an item.
    std::vector<std::vector<gr_complex>> d_gathered;
    std::vector<std::vector<gr_complex>> d_held;
    gr_vector_const_void_star d_gathered_rows;

    gr_vector_void_star* d_outputs = nullptr;
    int d_shown = 0;
    bool d_shown_is_all = false;
    int d_room = 0;
    int d_produced = 0;
};

} // namespace gr::csl
