// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/period_marker.h"

namespace gr::csl {

//! Does a Random Demodulator's work inside a source, so that no full-rate samples cross a buffer.
class inline_demodulator
{
public:
    inline_demodulator(guarded_block& source, const kernel::settings& settings);

    //! The most samples that push() takes with room for this many items.
    std::size_t fitting(int room) const;
    //! Takes the tags of the next sample to be pushed.
    void follow(const std::vector<stream_clock::port_tag>& tags);
    //! Takes each antenna's next `count` samples, and keeps those that do not fill a segment.
    void push(const std::vector<const gr_complex*>& rows,
              std::int64_t count,
              gr_vector_void_star& outputs,
              int& produced);

private:
    period_marker d_marker;
    std::int64_t d_segment_length;
    std::uint64_t d_pushed = 0;
    std::int64_t d_kept_count = 0;
    std::vector<gr_complex> d_kept; // a segment for each antenna
    gr_vector_const_void_star d_kept_rows;
    gr_vector_const_void_star d_rows;
};

} // namespace gr::csl
