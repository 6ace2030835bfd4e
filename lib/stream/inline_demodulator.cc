// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/inline_demodulator.h"

#include <algorithm>

namespace gr::csl {

inline_demodulator::inline_demodulator(guarded_block& source, const kernel::settings& settings)
    : d_marker(source, settings, period_marker::replay_buffer(settings)),
      d_segment_length(settings.segment_length()), d_kept(d_segment_length * settings.antennas())
{
    for (int m = 0; m < settings.antennas(); ++m) {
        d_kept_rows.push_back(&d_kept[m * d_segment_length]);
    }
}

std::size_t inline_demodulator::fitting(int room) const
{
    const std::int64_t segments = room / d_marker.settings().subsamples();
    return std::max<std::int64_t>(0, segments * d_segment_length - d_kept_count);
}

void inline_demodulator::follow(const std::vector<stream_clock::port_tag>& tags)
{
    if (d_marker.follow(tags.begin(), tags.end()) != stream_clock::change::none) {
        d_kept_count = 0;
    }
}

void inline_demodulator::push(const std::vector<const gr_complex*>& rows,
                              std::int64_t count,
                              gr_vector_void_star& outputs,
                              int& produced)
{
    d_rows.assign(rows.begin(), rows.end());
    for (std::int64_t done = 0; done < count;) {
        if (d_kept_count == 0 && count - done >= d_segment_length) {
            const auto segments =
                std::min((count - done) / d_segment_length, d_marker.segments_left());
            d_marker.demodulate(d_rows, done, d_pushed + done, segments, outputs, produced);
            done += segments * d_segment_length;
            continue;
        }
        const auto taken = std::min(count - done, d_segment_length - d_kept_count);
        for (std::size_t m = 0; m < rows.size(); ++m) {
            std::copy_n(rows[m] + done, taken, &d_kept[m * d_segment_length + d_kept_count]);
        }
        done += taken;
        d_kept_count += taken;
        if (d_kept_count == d_segment_length) {
            const std::uint64_t first = d_pushed + done - d_segment_length;
            d_marker.demodulate(d_kept_rows, 0, first, 1, outputs, produced);
            d_kept_count = 0;
        }
    }
    d_pushed += count;
}

} // namespace gr::csl
