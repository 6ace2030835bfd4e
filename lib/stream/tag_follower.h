// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/stream_clock.h"

#include <gnuradio/csl/guarded_block.h>

namespace gr::csl {

//! Cuts a block's input into runs of samples with no tag inside, and keeps their clock. It
//! starts afresh with each run, and keeps the tuning if the run is resumed.
class tag_follower
{
public:
    struct run {
        int length = 0;
        bool tagged = false; //!< its first sample carries tags that were not seen before
        stream_clock::change change = stream_clock::change::none;
        double jump = 0; //!< seconds by which those tags moved the clock
        period start;    //!< time, rate and centre at its first sample
    };

    explicit tag_follower(const kernel::settings& settings)
        : d_fresh_clock(settings), d_clock(settings)
    {
    }

    //! The run at the head of the input. The block may consume any part of it.
    run next(guarded_block& block, const gr_vector_int& ninput_items);

private:
    stream_clock d_fresh_clock;
    stream_clock d_clock;
    std::uint64_t d_run = 0;
    std::uint64_t d_head = 0;
    std::uint64_t d_first_unread = 0;
    std::vector<tag_t> d_port_tags;
    std::vector<stream_clock::port_tag> d_head_tags;
};

//! Sets each output's least buffer, without the line that GNU Radio logs when all are set at once.
void reserve_outputs(gr::block& block, long items);

//! Copies the first samples of each input to its output.
void pass_samples(const gr_vector_const_void_star& inputs, gr_vector_void_star& outputs, int count);

} // namespace gr::csl
