// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/loan.h"

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/period.h>

namespace gr::csl {

//! Finds the sensing periods in streams of sub-samples. It follows the demodulator's tags, so it
//! can join mid-stream and skips periods that a gap cut short, or that are late. Untagged streams
//! count from item 0. It starts afresh with each run of the block.
class period_reader
{
public:
    //! What to do with the items at the head of the input.
    struct step {
        int consumed = 0;         //!< items to consume on every port
        int segments = 0;         //!< whole segments among them to accumulate, from item 0
        bool starts = false;      //!< first forget any unfinished period
        bool ends = false;        //!< afterwards a period is over, and current() describes it
        std::optional<loan> lent; //!< stands for the items, if it is there
    };

    //! Also sizes the block's input buffers. Its forecast() must ask for one segment.
    period_reader(guarded_block& block, const kernel::settings& settings);

    //! Call once per work call, then consume. Reads the tags of port 0.
    step next(const gr_vector_int& ninput_items);

    //! After consuming a period: the next, if it has been lent already.
    std::optional<loan> next_loan();

    //! Its `clipped` and `missing` are known only once the period ends.
    const period& current() const { return d_at.current; }

private:
    void start_untagged();
    bool accept_end(const pmt::pmt_t& value);
    bool accept_untagged() const;
    void count_misplaced_end();

    guarded_block& d_block;
    kernel::settings d_settings;
    std::vector<tag_t> d_tags;

    struct progress {
        period current;
        std::int64_t segments = 0;
        bool tagged = false;
        bool inside = false;
        bool from_radio = false;
        std::uint64_t untagged_periods = 0;
        std::optional<std::uint64_t> last_serial;
        std::uint64_t lost_in_transit = 0;
        int misplaced_ends = 0; //!< in a row
    };
    std::uint64_t d_run = 0;
    progress d_at;
};

} // namespace gr::csl
