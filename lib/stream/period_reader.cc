// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/period_reader.h"

#include "stream/keys.h"

#include <algorithm>

namespace gr::csl {

namespace {

// GNU Radio 3.10 has boost::any here, and later releases std::any. Either finds its own cast.
template <typename Value>
void any_cast();

template <typename Value, typename Any>
Value any_in(const Any& value)
{
    return any_cast<Value>(value);
}

} // namespace

period_reader::period_reader(guarded_block& block, const kernel::settings& settings)
    : d_block(block), d_settings(settings)
{
    // This makes the scheduler give the inputs room for a segment. It is above one item per
    // segment because rounding could otherwise hide the last segment from a block with no outputs.
    block.set_relative_rate(5,
                            std::max<std::uint64_t>(5, std::uint64_t{4} * settings.subsamples()));
}

period_reader::step period_reader::next(const gr_vector_int& ninput_items)
{
    if (d_run != d_block.runs()) {
        d_run = d_block.runs();
        d_at = {};
    }
    const int length = d_settings.subsamples();
    const std::uint64_t head = d_block.nitems_read(0);
    const std::int64_t to_end =
        (d_settings.segments() - (d_at.inside ? d_at.segments : 0)) * length;
    int available = static_cast<int>(std::min<std::int64_t>(
        to_end, *std::min_element(ninput_items.begin(), ninput_items.end())));
    d_block.get_tags_in_range(d_tags, 0, head, head + available);

    step result;
    const tag_t* end_tag = nullptr;
    for (const tag_t& tag : d_tags) {
        if (pmt::eq(tag.key, keys::csl_period_end())) {
            end_tag = end_tag == nullptr || tag.offset < end_tag->offset ? &tag : end_tag;
        } else if (pmt::eq(tag.key, keys::csl_loan()) && tag.offset == head) {
            result.lent = any_in<loan>(pmt::any_ref(tag.value));
        } else if (!pmt::eq(tag.key, keys::csl_period_start())) {
            d_at.from_radio = d_at.from_radio || pmt::eq(tag.key, keys::rx_freq());
        } else if (tag.offset == head) {
            d_at.current = period::from_pmt(tag.value, d_settings);
            d_at.current.run = d_run;
            d_at.tagged = true;
            d_at.inside = result.starts = !d_at.current.is_late();
            d_at.lost_in_transit += d_at.inside || d_at.last_serial ? 0 : 1;
            d_at.segments = 0;
        } else {
            available = std::min(available, static_cast<int>(tag.offset - head));
        }
    }
    if (!d_at.tagged && end_tag != nullptr) {
        d_at.tagged = true;
        d_at.inside = false;
    }
    if (!d_at.tagged && !d_at.inside) {
        start_untagged();
        result.starts = true;
    }
    if (!d_at.inside || available < length) {
        d_at.inside = false;
        d_at.tagged = true;
        result.consumed = available;
        return result;
    }

    result.segments = available / length;
    result.consumed = result.segments * length;
    d_at.segments += result.segments;
    const bool full = d_at.segments == d_settings.segments();
    const bool saw_end = end_tag != nullptr && end_tag->offset < head + result.consumed;
    if (full || saw_end) {
        d_at.inside = false;
        result.ends = d_at.tagged ? saw_end && end_tag->offset + 1 == head + result.consumed &&
                                        accept_end(end_tag->value)
                                  : accept_untagged();
        if (result.ends) {
            d_at.misplaced_ends = 0;
        } else {
            count_misplaced_end();
        }
    }
    return result;
}

std::optional<loan> period_reader::next_loan()
{
    const std::uint64_t head = d_block.nitems_read(0);
    d_block.get_tags_in_range(d_tags, 0, head, head + 1, keys::csl_loan());
    return d_tags.empty() ? std::nullopt
                          : std::optional(any_in<loan>(pmt::any_ref(d_tags.front().value)));
}

void period_reader::start_untagged()
{
    d_at.current.serial = d_at.untagged_periods++;
    d_at.current.sample = d_at.current.serial * d_settings.period_samples();
    d_at.current.rate = d_settings.rate();
    d_at.current.center = d_settings.center();
    d_at.current.time = static_cast<double>(d_at.current.sample) / d_at.current.rate;
    d_at.current.fingerprint = d_settings.fingerprint();
    d_at.current.untagged = true;
    d_at.current.run = d_run;
    d_at.inside = true;
    d_at.segments = 0;
}

void period_reader::count_misplaced_end()
{
    constexpr int suspicious = 16;
    if (++d_at.misplaced_ends == suspicious) {
        gr::logger(d_block.name())
            .warn("no sensing period arrives whole: give the sender and this block the same number "
                  "of antennas, or lower the rate if a network lies between");
    }
}

bool period_reader::accept_untagged() const
{
    if (d_settings.has_sampler()) {
        throw std::runtime_error(
            "a sampler's sub-samples must first be aligned and whitened: put a Sub-sample Input "
            "before this block, or use the Spectrum Sensor, which holds one");
    }
    if (d_at.from_radio) {
        throw std::runtime_error(
            "the input is a radio's or a recording's samples, not sub-samples: "
            "put a Random Demodulator before this block, or use the Spectrum "
            "Sensor, which holds one");
    }
    return true;
}

bool period_reader::accept_end(const pmt::pmt_t& value)
{
    period ended = period::from_pmt(value, d_settings);
    ended.run = d_run;
    if (ended.sample != d_at.current.sample ||
        ended.samples(d_settings) != d_at.segments * d_settings.segment_length()) {
        return false;
    }
    if (d_at.last_serial && ended.serial > *d_at.last_serial) {
        d_at.lost_in_transit += ended.serial - *d_at.last_serial - 1;
    }
    d_at.last_serial = ended.serial;
    d_at.current = ended;
    d_at.current.dropped += d_at.lost_in_transit;
    return true;
}

} // namespace gr::csl
