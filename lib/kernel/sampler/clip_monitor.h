// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel {

//! Tells whether one antenna clips, from the loudest run in each part of a period. It needs no
//! full-scale value: clipping shows as samples piled up at the extreme.
class clip_monitor
{
public:
    explicit clip_monitor(const settings& sizes);

    //! Takes segments of a period, the first of them numbered `first`. Number 0 starts afresh.
    void observe(const sample* in, std::int64_t first, std::int64_t segments);
    bool clipped();

private:
    int d_segment_length;
    std::int64_t d_stride;
    int d_run_length;
    std::vector<sample> d_kept;
    float d_loudest = 0; // in the part under way
    std::int64_t d_probe_stride;
    std::vector<float> d_values;
};

} // namespace gr::csl::kernel
