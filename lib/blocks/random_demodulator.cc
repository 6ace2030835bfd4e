// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/random_demodulator.h>

#include "blocks/ports.h"
#include "kernel/require.h"
#include "stream/period_marker.h"
#include "stream/stall_watch.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <utility>

namespace gr::csl {

namespace {

//! Enough to ride out a slow decision, yet not so much that results grow old before any is dropped.
std::int64_t live_buffer(const kernel::settings& settings)
{
    constexpr double seconds = 0.5;
    constexpr double usual = 1 << 19;
    constexpr std::int64_t most = 1 << 22;
    const double timely =
        states_rate(settings) ? seconds * settings.rate() / settings.compression() : usual;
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
          d_marker(*this,
                   settings,
                   live ? live_buffer(settings) : period_marker::replay_buffer(settings)),
          d_segment_length(settings.segment_length()), d_subsamples(settings.subsamples()),
          d_settle_time(settle_time)
    {
        kernel::require(settle_time >= 0 && settle_time <= 3600,
                        "settle time must be from 0 to 3600 seconds, not ",
                        settle_time);
        set_relative_rate(d_subsamples, d_segment_length);
        // Never filling the buffer matters: the scheduler does not call a block that has no room.
        const std::int64_t period =
            std::min(settings.segments() * d_subsamples, d_marker.buffer() / 2);
        d_room_needed = live ? period + std::int64_t{2} * d_subsamples : 0;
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

    void set_tuning(double rate, std::optional<double> center) override
    {
        kernel::require(std::isfinite(rate) && rate > 0, "rate must be above 0 Hz, not ", rate);
        kernel::require(!center || std::isfinite(*center), "center must be a finite number of Hz");
        const std::lock_guard lock(d_tuning_mutex);
        d_new_tuning = {rate, center};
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
        follow_new_tuning(head);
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
                          d_marker.segments_left()});
            if (segments == 0) {
                break;
            }
            if (d_marker.between_periods() && !has_room_for_period(produced)) {
                d_marker.count_dropped_period();
                d_skip_until = position + d_marker.settings().period_samples();
                continue;
            }
            d_marker.demodulate(input_items,
                                static_cast<std::int64_t>(position - head),
                                position,
                                segments,
                                output_items,
                                produced);
            position += segments * d_segment_length;
        }
        consume_each(static_cast<int>(position - head));
        return produced;
    }

    void follow_new_tuning(std::uint64_t sample)
    {
        const std::lock_guard lock(d_tuning_mutex);
        const auto wanted = std::exchange(d_new_tuning, std::nullopt);
        if (!wanted) {
            return;
        }
        if (d_marker.assume(sample, *wanted) && sample > 0) {
            d_skip_until = d_settled_at = sample + std::llround(d_settle_time * d_marker.rate());
        }
        if (d_marker.tags_overrule(*wanted) && !std::exchange(d_told_of_tags, true)) {
            d_logger->info("The source tags its tuning, so the reports follow the source, "
                           "not the Sample Rate and Centre typed here");
        }
    }

    void collect_tags(std::uint64_t first, std::uint64_t end)
    {
        d_tags.clear();
        for (int port = 0; first < end && port < d_marker.settings().antennas(); ++port) {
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
        const auto change = d_marker.follow(first, tag);
        if (change == stream_clock::change::none) {
            return false;
        }
        if (change == stream_clock::change::retune) {
            d_settled_at = sample + std::llround(d_settle_time * d_marker.rate());
        }
        d_skip_until = d_settled_at;
        return true;
    }

    bool has_room_for_period(int produced) const
    {
        for (int port = 0; d_room_needed > 0 && port < detail()->noutputs(); ++port) {
            const auto buffer = detail()->output(port);
            const gr::thread::scoped_lock lock(*buffer->mutex());
            if (buffer->space_available() - produced < d_room_needed) {
                return false;
            }
        }
        return true;
    }

    period_marker d_marker;
    int d_segment_length;
    int d_subsamples;
    double d_settle_time;
    std::int64_t d_room_needed = 0;

    std::atomic<std::uint64_t> d_samples_seen{0};
    std::optional<stall_watch> d_stall_watch;

    std::mutex d_tuning_mutex;
    std::optional<stream_clock::tuning> d_new_tuning;
    bool d_told_of_tags = false;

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
