// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/random_demodulator.h>

#include "kernel/clip_monitor.h"
#include "kernel/require.h"
#include "keys.h"
#include "ports.h"
#include "stall_watch.h"
#include "stream_clock.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/csl/kernel/random_demodulator.h>

#include <algorithm>
#include <cmath>

namespace gr::csl {

namespace {

// Items in all the outputs together. The source can then run on while a detector decides.
constexpr std::int64_t replay_buffers = 1 << 21;

//! Enough to ride out a slow decision, yet not so much that results grow old before any is dropped.
std::int64_t live_buffer(const kernel::settings& settings)
{
    constexpr double seconds = 0.5;
    constexpr double usual = 1 << 19;
    constexpr std::int64_t most = 1 << 22;
    const bool rate_known = settings.rate() != kernel::settings_options{}.rate;
    const double timely = rate_known ? seconds * settings.rate() / settings.compression() : usual;
    return std::clamp(4 * settings.segments() * settings.subsamples(),
                      static_cast<std::int64_t>(std::min(timely, usual)),
                      most);
}

class random_demodulator_impl : public random_demodulator
{
public:
    random_demodulator_impl(const kernel::settings& settings, bool live, double settle_time)
        : random_demodulator(
              "csl_random_demodulator", antenna_ports(settings), antenna_ports(settings)),
          d_kernel(settings), d_clock(settings),
          d_clip_monitors(settings.antennas(), kernel::clip_monitor(settings)),
          d_segment_length(settings.segment_length()), d_subsamples(settings.subsamples()),
          d_segments(settings.segments()), d_settle_time(settle_time)
    {
        kernel::require(settle_time >= 0 && settle_time <= 3600,
                        "settle time must be from 0 to 3600 seconds, not ",
                        settle_time);
        d_period.fingerprint = settings.fingerprint();
        set_relative_rate(d_subsamples, d_segment_length);
        set_output_multiple(d_subsamples);

        const std::int64_t period = d_segments * d_subsamples;
        const std::int64_t buffer =
            std::max(std::int64_t{8} * d_subsamples,
                     live ? live_buffer(settings) : replay_buffers / settings.antennas());
        for (int port = 0; port < settings.antennas(); ++port) {
            set_min_output_buffer(port, buffer);
        }
        // Never filling the buffer matters: the scheduler does not call a block that has no room.
        d_room_needed = live ? std::min(period, buffer / 2) + std::int64_t{2} * d_subsamples : 0;
    }

    bool start() override
    {
        if (d_room_needed > 0) {
            d_stall_watch.emplace(d_logger, d_samples_seen);
        }
        return true;
    }

    bool stop() override
    {
        d_stall_watch.reset();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_segment_length);
    }

private:
    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        const std::uint64_t head = nitems_read(0);
        const std::uint64_t end =
            head + *std::min_element(ninput_items.begin(), ninput_items.end());
        d_samples_seen = end;
        collect_tags(std::max(head, d_first_unread_tag), end);

        auto tag = d_tags.cbegin();
        std::uint64_t position = head;
        int produced = 0;
        while (position < end) {
            const std::uint64_t limit = tag == d_tags.cend() ? end : tag->tag.offset;
            if (tag != d_tags.cend() && limit < position + d_segment_length) {
                position = follow_tags(tag) ? limit : position;
                continue;
            }
            if (position < d_skip_until) {
                position = std::min(d_skip_until, limit);
                continue;
            }
            const auto segments =
                std::min({static_cast<std::int64_t>(limit - position) / d_segment_length,
                          std::int64_t{noutput_items - produced} / d_subsamples,
                          d_segments - d_segments_done});
            if (segments == 0) {
                break;
            }
            if (d_segments_done == 0 && !start_period(position, produced)) {
                continue;
            }
            for (std::size_t m = 0; m < input_items.size(); ++m) {
                const auto* in = static_cast<const gr_complex*>(input_items[m]) + (position - head);
                d_kernel.demodulate(
                    in, static_cast<gr_complex*>(output_items[m]) + produced, segments);
                d_clip_monitors[m].observe(in, d_segments_done, segments);
            }
            position += segments * d_segment_length;
            produced += static_cast<int>(segments * d_subsamples);
            d_segments_done += segments;
            if (d_segments_done == d_segments) {
                end_period(produced);
            }
        }
        consume_each(static_cast<int>(position - head));
        return produced;
    }

    void collect_tags(std::uint64_t first, std::uint64_t end)
    {
        d_tags.clear();
        for (int port = 0; first < end && port < d_kernel.settings().antennas(); ++port) {
            get_tags_in_range(d_port_tags, port, first, end);
            for (const tag_t& tag : d_port_tags) {
                d_tags.push_back({port, tag});
            }
        }
        std::stable_sort(d_tags.begin(), d_tags.end(), [](const auto& a, const auto& b) {
            return a.tag.offset < b.tag.offset;
        });
    }

    //! Reads all the tags of one sample. True if the period must restart there.
    bool follow_tags(stream_clock::tag_iterator& tag)
    {
        const auto first = tag;
        const std::uint64_t sample = first->tag.offset;
        tag = std::find_if(first, d_tags.cend(), [sample](const auto& other) {
            return other.tag.offset != sample;
        });
        d_first_unread_tag = sample + 1;
        const auto change = d_clock.apply(first, tag);
        if (change == stream_clock::change::none) {
            return false;
        }
        if (change == stream_clock::change::retune) {
            d_settled_at = sample + std::llround(d_settle_time * d_clock.rate());
        }
        d_skip_until = d_settled_at;
        d_segments_done = 0;
        return true;
    }

    //! False if the period is dropped instead.
    bool start_period(std::uint64_t sample, int produced)
    {
        for (int port = 0; d_room_needed > 0 && port < detail()->noutputs(); ++port) {
            const auto buffer = detail()->output(port);
            const gr::thread::scoped_lock lock(*buffer->mutex());
            if (buffer->space_available() - produced < d_room_needed) {
                ++d_period.dropped;
                d_skip_until = sample + d_kernel.settings().period_samples();
                return false;
            }
        }
        d_clock.describe(sample, d_period);
        d_period.clipped = 0;
        tag_outputs(produced, keys::csl_period_start());
        return true;
    }

    void end_period(int produced)
    {
        for (std::size_t m = 0; m < d_clip_monitors.size(); ++m) {
            d_period.clipped |= static_cast<std::uint64_t>(d_clip_monitors[m].clipped()) << m;
        }
        tag_outputs(produced - 1, keys::csl_period_end());
        ++d_period.serial;
        d_segments_done = 0;
    }

    void tag_outputs(int item, const pmt::pmt_t& key)
    {
        const pmt::pmt_t value = d_period.to_pmt();
        for (int port = 0; port < detail()->noutputs(); ++port) {
            add_item_tag(port, nitems_written(port) + item, key, value);
        }
    }

    kernel::random_demodulator d_kernel;
    stream_clock d_clock;
    std::vector<kernel::clip_monitor> d_clip_monitors;
    int d_segment_length;
    int d_subsamples;
    std::int64_t d_segments;
    double d_settle_time;
    std::int64_t d_room_needed = 0;

    std::atomic<std::uint64_t> d_samples_seen{0};
    std::optional<stall_watch> d_stall_watch;

    period d_period;
    std::int64_t d_segments_done = 0;
    std::uint64_t d_first_unread_tag = 0;
    std::uint64_t d_settled_at = 0;
    std::uint64_t d_skip_until = 0;
    std::vector<tag_t> d_port_tags;
    std::vector<stream_clock::port_tag> d_tags;
};

} // namespace

random_demodulator::sptr
random_demodulator::make(const kernel::settings& settings, bool live, double settle_time)
{
    return gnuradio::make_block_sptr<random_demodulator_impl>(settings, live, settle_time);
}

} // namespace gr::csl
