// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/period_counter.h"
#include "blocks/ports.h"
#include "kernel/require.h"
#include "stream/period_marker.h"
#include "stream/scheduler_internals.h"
#include "stream/stall_watch.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <utility>

namespace gr::csl {

//! The shell of a block that cuts a stream into sensing periods of sub-samples.
template <typename Block>
class period_block : public Block, public period_counter
{
public:
    period_block(const std::string& name,
                 const kernel::settings& settings,
                 bool live,
                 double settle_time,
                 std::optional<chip_phase> phase = {})
        : Block(name, antenna_ports(settings), antenna_ports(settings)),
          d_marker(*this, settings, live, settle_time, std::move(phase)), d_live(live)
    {
        // The scheduler sizes the source's buffers by this rate. Its default of 8,192 samples
        // spends more time waking threads than demodulating.
        const int samples_per_call =
            std::max({(1 << 16) / settings.antennas(), 1 << 12, d_marker.wanted()});
        this->set_relative_rate(this->output_multiple(), samples_per_call);
    }

    bool start() override
    {
        if (d_live) {
            d_stall_watch.emplace(this->d_logger, d_samples_seen);
        }
        return Block::start();
    }

    bool stop() override
    {
        d_stall_watch.reset();
        return Block::stop();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool ends = scheduler::items_before_end(*this).has_value();
        std::fill(required.begin(), required.end(), ends ? 0 : d_marker.wanted());
    }

    void set_tuning(double rate, std::optional<double> center) override
    {
        kernel::require(std::isfinite(rate) && rate > 0, "rate must be above 0 Hz, not ", rate);
        kernel::require(!center || std::isfinite(*center), "center must be a finite number of Hz");
        const std::lock_guard lock(d_tuning_mutex);
        d_tuning = {rate, center};
        d_tuning_is_new = true;
    }

private:
    void begin_run() override
    {
        d_marker.restart();
        d_first_unread_tag = 0;
        const std::lock_guard lock(d_tuning_mutex);
        d_tuning_is_new = d_tuning.has_value();
    }

    void take_changes() override
    {
        const std::lock_guard lock(d_tuning_mutex);
        if (!std::exchange(d_tuning_is_new, false) || !d_tuning) {
            return;
        }
        d_marker.assume(*d_tuning);
        if (d_marker.clock().differs(*d_tuning) && !std::exchange(d_told_of_tags, true)) {
            this->d_logger->info("The source tags its tuning, so the reports follow the source, "
                                 "not the Sample Rate and Centre typed here");
        }
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        if (d_live && !scheduler::is_heard(*this)) {
            return gr::block::WORK_DONE;
        }
        const std::uint64_t head = this->nitems_read(0);
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        d_samples_seen = head + available;
        collect_tags(std::max(head, d_first_unread_tag), head + available);

        d_marker.open(output_items, noutput_items);
        d_marker.show(available, scheduler::items_before_end(*this) == available);
        std::int64_t taken = 0;
        for (auto tag = d_tags.cbegin();;) {
            const auto stop =
                tag == d_tags.cend() ? available : static_cast<int>(tag->tag.offset - head);
            taken += d_marker.push(input_items, taken, stop - taken);
            if (taken < stop || tag == d_tags.cend()) {
                break;
            }
            tag = follow_tags(tag);
        }
        const bool ended = scheduler::items_before_end(*this) == taken;
        const int produced = d_marker.close(ended);
        passed = d_marker.current().serial;
        dropped = d_marker.current().dropped;
        this->consume_each(static_cast<int>(taken));
        return ended && produced == 0 ? gr::block::WORK_DONE : produced;
    }

    void collect_tags(std::uint64_t first, std::uint64_t end)
    {
        d_tags.clear();
        for (int port = 0; first < end && port < this->input_signature()->max_streams(); ++port) {
            this->get_tags_in_range(d_port_tags, port, first, end);
            for (const tag_t& tag : d_port_tags) {
                d_tags.push_back({port, tag});
            }
        }
        std::stable_sort(d_tags.begin(), d_tags.end(), [](const auto& a, const auto& b) {
            return a.tag.offset < b.tag.offset;
        });
    }

    //! Hands on all the tags of one sample, and returns the first tag after them.
    stream_clock::tag_iterator follow_tags(stream_clock::tag_iterator first)
    {
        const std::uint64_t sample = first->tag.offset;
        const auto last = std::find_if(first, d_tags.cend(), [sample](const auto& other) {
            return other.tag.offset != sample;
        });
        d_first_unread_tag = sample + 1;
        d_marker.follow(first, last);
        return last;
    }

    period_marker d_marker;
    bool d_live;

    std::atomic<std::uint64_t> d_samples_seen{0};
    std::optional<stall_watch> d_stall_watch;

    std::mutex d_tuning_mutex;
    std::optional<stream_clock::tuning> d_tuning;
    bool d_tuning_is_new = false;
    bool d_told_of_tags = false;

    std::uint64_t d_first_unread_tag = 0;
    std::vector<tag_t> d_port_tags;
    std::vector<stream_clock::port_tag> d_tags;
};

} // namespace gr::csl
