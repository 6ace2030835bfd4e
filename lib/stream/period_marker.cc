// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/period_marker.h"

#include "stream/keys.h"

#include <algorithm>

namespace gr::csl {

period_marker::period_marker(guarded_block& block,
                             const kernel::settings& settings,
                             std::int64_t buffer)
    : d_block(block), d_kernel(settings),
      d_buffer(std::max(std::int64_t{8} * settings.subsamples(), buffer)), d_clock(settings),
      d_clip_monitors(settings.antennas(), kernel::clip_monitor(settings))
{
    d_period.fingerprint = settings.fingerprint();
    block.set_output_multiple(settings.subsamples());
    for (int port = 0; port < settings.antennas(); ++port) {
        block.set_min_output_buffer(port, d_buffer);
    }
}

stream_clock::change period_marker::follow(stream_clock::tag_iterator first,
                                           stream_clock::tag_iterator last)
{
    const auto change = d_clock.apply(first, last);
    if (change != stream_clock::change::none) {
        d_segments_done = 0;
    }
    return change;
}

bool period_marker::assume(std::uint64_t sample, const stream_clock::tuning& wanted)
{
    const bool changed = d_clock.assume(sample, wanted);
    if (changed) {
        d_segments_done = 0;
    }
    return changed;
}

void period_marker::demodulate(const gr_vector_const_void_star& rows,
                               std::int64_t skipped,
                               std::uint64_t sample,
                               std::int64_t segments,
                               gr_vector_void_star& outputs,
                               int& produced)
{
    if (between_periods()) {
        d_clock.describe(sample, d_period);
        d_period.clipped = 0;
        tag_outputs(produced, keys::csl_period_start());
    }
    for (std::size_t m = 0; m < rows.size(); ++m) {
        const auto* in = static_cast<const gr_complex*>(rows[m]) + skipped;
        d_kernel.demodulate(in, static_cast<gr_complex*>(outputs[m]) + produced, segments);
        d_clip_monitors[m].observe(in, d_segments_done, segments);
    }
    produced += static_cast<int>(segments * settings().subsamples());
    d_segments_done += segments;
    if (segments_left() == 0) {
        for (std::size_t m = 0; m < d_clip_monitors.size(); ++m) {
            d_period.clipped |= static_cast<std::uint64_t>(d_clip_monitors[m].clipped()) << m;
        }
        tag_outputs(produced - 1, keys::csl_period_end());
        ++d_period.serial;
        d_segments_done = 0;
    }
}

void period_marker::tag_outputs(int item, const pmt::pmt_t& key)
{
    tag_t tag;
    tag.key = key;
    tag.value = d_period.to_pmt();
    for (int port = 0; port < settings().antennas(); ++port) {
        tag.offset = d_block.nitems_written(port) + item;
        d_block.add_item_tag(port, tag);
    }
}

} // namespace gr::csl
