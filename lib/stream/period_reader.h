// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/csl/period.h>

namespace gr::csl {

//! Finds the sensing periods in streams of sub-samples. It follows the demodulator's tags, so it
//! can join mid-stream and skips periods that were cut short. Untagged streams count from item 0.
class period_reader
{
public:
    //! What to do with the items at the head of the input.
    struct step {
        int consumed = 0;    //!< items to consume on every port
        int segments = 0;    //!< whole segments among them to accumulate, from item 0
        bool starts = false; //!< first forget any unfinished period
        bool ends = false;   //!< afterwards a period is whole, and current() describes it
    };

    //! Also sizes the block's input buffers. Its forecast() must ask for one segment.
    period_reader(gr::block& block, const kernel::settings& settings);

    //! Call once per work call, then consume. Reads the tags of port 0.
    step next(const gr_vector_int& ninput_items);

    //! Its `clipped` is known only once the period ends.
    const period& current() const { return d_period; }

private:
    void start_untagged();
    bool accept_end(const pmt::pmt_t& value);

    gr::block& d_block;
    kernel::settings d_settings;
    std::vector<tag_t> d_tags;
    period d_period;
    std::int64_t d_segments_read = 0;
    bool d_tagged = false;
    bool d_inside = false;
    std::uint64_t d_untagged_periods = 0;
    std::optional<std::uint64_t> d_last_serial;
    std::uint64_t d_lost_in_transit = 0;
};

} // namespace gr::csl
