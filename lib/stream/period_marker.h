// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sampler/clip_monitor.h"
#include "stream/stream_clock.h"

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/random_demodulator.h>

namespace gr::csl {

//! Demodulates segments onto a block's outputs, and tags each period's first and last item.
class period_marker
{
public:
    //! Items in each output, so that a replay can run on while a detector decides.
    static std::int64_t replay_buffer(const kernel::settings& settings)
    {
        return (1 << 21) / settings.antennas();
    }

    //! \param buffer items in each of the block's outputs, unless a few segments need more
    period_marker(guarded_block& block, const kernel::settings& settings, std::int64_t buffer);

    const kernel::settings& settings() const { return d_kernel.settings(); }
    std::int64_t buffer() const { return d_buffer; }
    double rate() const { return d_clock.rate(); }
    bool between_periods() const { return d_segments_done == 0; }
    std::int64_t segments_left() const { return settings().segments() - d_segments_done; }

    //! Takes all the tags of one sample. Any change abandons the period under way.
    stream_clock::change follow(stream_clock::tag_iterator first, stream_clock::tag_iterator last);
    //! Takes a tuning that no tag states. True if it abandons the period under way.
    bool assume(std::uint64_t sample, const stream_clock::tuning& wanted);
    bool tags_overrule(const stream_clock::tuning& wanted) const { return d_clock.differs(wanted); }
    void count_dropped_period() { ++d_period.dropped; }

    /*!
     * \param rows each antenna's samples, of which the first `skipped` are passed over
     * \param sample the stream's index of the first one used
     * \param segments at most segments_left()
     * \param produced the items on each output in this call of work(), before and after
     */
    void demodulate(const gr_vector_const_void_star& rows,
                    std::int64_t skipped,
                    std::uint64_t sample,
                    std::int64_t segments,
                    gr_vector_void_star& outputs,
                    int& produced);

private:
    void tag_outputs(int item, const pmt::pmt_t& key);

    guarded_block& d_block;
    kernel::random_demodulator d_kernel;
    std::int64_t d_buffer;
    stream_clock d_clock;
    std::vector<kernel::clip_monitor> d_clip_monitors;
    period d_period;
    std::int64_t d_segments_done = 0;
};

} // namespace gr::csl
