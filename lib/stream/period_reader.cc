// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/period_reader.h"

#include "stream/keys.h"

#include <gnuradio/block_detail.h>

#include <algorithm>

namespace gr::csl {

period_reader::period_reader(gr::block& block, const kernel::settings& settings)
    : d_block(block), d_settings(settings)
{
    // This makes the scheduler give the inputs room for a segment. It is above one item per
    // segment because rounding could otherwise hide the last segment from a block with no outputs.
    block.set_relative_rate(5,
                            std::max<std::uint64_t>(5, std::uint64_t{4} * settings.subsamples()));
}

period_reader::step period_reader::next(const gr_vector_int& ninput_items)
{
    const int length = d_settings.subsamples();
    const std::uint64_t head = d_block.nitems_read(0);
    const std::int64_t to_end = (d_settings.segments() - (d_inside ? d_segments_read : 0)) * length;
    int available = static_cast<int>(std::min<std::int64_t>(
        to_end, *std::min_element(ninput_items.begin(), ninput_items.end())));
    d_block.detail()->get_tags_in_range(d_tags, 0, head, head + available, d_block.unique_id());

    step result;
    const tag_t* end_tag = nullptr;
    for (const tag_t& tag : d_tags) {
        if (pmt::eq(tag.key, keys::csl_period_end())) {
            end_tag = end_tag == nullptr || tag.offset < end_tag->offset ? &tag : end_tag;
        } else if (!pmt::eq(tag.key, keys::csl_period_start())) {
            continue;
        } else if (tag.offset == head) {
            d_period = period::from_pmt(tag.value, d_settings);
            d_tagged = d_inside = result.starts = true;
            d_segments_read = 0;
        } else {
            available = std::min(available, static_cast<int>(tag.offset - head));
        }
    }
    if (!d_tagged && end_tag != nullptr) {
        d_tagged = true;
        d_inside = false;
    }
    if (!d_tagged && !d_inside) {
        start_untagged();
        result.starts = true;
    }
    if (!d_inside || available < length) {
        d_inside = false;
        d_tagged = true;
        result.consumed = available;
        return result;
    }

    result.segments = available / length;
    result.consumed = result.segments * length;
    d_segments_read += result.segments;
    const bool full = d_segments_read == d_settings.segments();
    const bool saw_end = end_tag != nullptr && end_tag->offset < head + result.consumed;
    if (full || saw_end) {
        d_inside = false;
        result.ends =
            !d_tagged || (full && saw_end && end_tag->offset + 1 == head + result.consumed &&
                          accept_end(end_tag->value));
    }
    return result;
}

void period_reader::start_untagged()
{
    d_period.serial = d_untagged_periods++;
    d_period.sample = d_period.serial * d_settings.period_samples();
    d_period.rate = d_settings.rate();
    d_period.center = d_settings.center();
    d_period.time = static_cast<double>(d_period.sample) / d_period.rate;
    d_period.fingerprint = d_settings.fingerprint();
    d_inside = true;
    d_segments_read = 0;
}

bool period_reader::accept_end(const pmt::pmt_t& value)
{
    const period ended = period::from_pmt(value, d_settings);
    if (ended.sample != d_period.sample) {
        return false;
    }
    if (d_last_serial && ended.serial > *d_last_serial) {
        d_lost_in_transit += ended.serial - *d_last_serial - 1;
    }
    d_last_serial = ended.serial;
    d_period = ended;
    d_period.dropped += d_lost_in_transit;
    return true;
}

} // namespace gr::csl
