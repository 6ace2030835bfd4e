// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mock_usrp_state.h"

#include <uhd/stream.hpp>

#include <atomic>
#include <complex>
#include <memory>
#include <random>

namespace mock {

//! Noise, and the tone if it lies in the band that was tuned when the sample was taken.
class streamer : public uhd::rx_streamer
{
public:
    using sample = std::complex<float>;
    using metadata_t = uhd::rx_metadata_t;

    streamer(std::shared_ptr<radio> state, size_t channels)
        : d_radio(std::move(state)), d_channels(channels), d_noise(1 << 20),
          d_overflow_at(d_radio->number("overflow_at", HUGE_VAL)),
          d_stall_at(d_radio->number("stall_at", HUGE_VAL)),
          d_unplug_at(d_radio->number("unplug_at", HUGE_VAL)),
          d_buffer(d_radio->number("buffer", 0.5)), d_tone(d_radio->number("tone", 915.3e6))
    {
        std::normal_distribution<float> normal(0, 0.003F);
        for (sample& value : d_noise) {
            value = {normal(d_random), normal(d_random)};
        }
    }
    size_t get_num_channels() const override { return d_channels; }
    size_t get_max_num_samps() const override { return packet; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        const bool start = command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS;
        if (start && command.stream_now && d_channels > 1) {
            throw uhd::runtime_error("several channels need a timed start");
        }
        while (!start && d_is_stalled && d_radio->args.has_key("hangs")) {
            rest(1);
        }
        const std::lock_guard guard(d_radio->lock);
        d_radio->require_plugged_in();
        d_start = command.stream_now ? d_radio->now() : command.time_spec;
        d_late = start && !command.stream_now && d_start < d_radio->now();
        d_sent = 0;
        d_running = start && !d_late;
    }

    size_t recv(
        const buffs_type& buffers, size_t room, metadata_t& metadata, double timeout, bool) override
    {
        metadata.reset();
        const size_t count = std::min(room, packet);
        for (const time_spec_t end = host_time() + timeout; backlog() < count; rest(5e-4)) {
            if (d_late.exchange(false)) {
                return fail(metadata, metadata_t::ERROR_CODE_LATE_COMMAND);
            }
            if (host_time() > end) {
                return fail(metadata, metadata_t::ERROR_CODE_TIMEOUT);
            }
        }
        const double waiting = backlog();
        const std::lock_guard guard(d_radio->lock);
        const double rate = d_radio->rate;
        const bool planned = d_sent > d_overflow_at * rate;
        if (planned || waiting > d_buffer * rate) {
            d_overflow_at = planned ? HUGE_VAL : d_overflow_at;
            d_sent += static_cast<long long>(waiting + 0.05 * rate);
            return fail(metadata, metadata_t::ERROR_CODE_OVERFLOW);
        }
        metadata.has_time_spec = true;
        metadata.time_spec = d_start + time_spec_t::from_ticks(d_sent, rate);
        fill(buffers, count, (d_tone - d_radio->center_at(metadata.time_spec)) / rate);
        d_sent += count;
        return count;
    }

private:
    static constexpr size_t packet = 2040;

    static size_t fail(metadata_t& metadata, metadata_t::error_code_t code)
    {
        metadata.error_code = code;
        return 0;
    }

    double backlog()
    {
        const std::lock_guard guard(d_radio->lock);
        const double rate = d_radio->rate;
        d_radio->is_unplugged = d_sent > d_unplug_at * rate;
        d_radio->require_plugged_in();
        d_is_stalled = d_sent > d_stall_at * rate;
        return d_running && !d_is_stalled
                   ? (d_radio->now() - d_start).get_real_secs() * rate - d_sent
                   : 0;
    }

    void fill(const buffs_type& buffers, size_t count, double cycles)
    {
        const sample step = std::polar(1.0F, static_cast<float>(2 * M_PI * cycles));
        for (size_t channel = 0; channel < d_channels; ++channel) {
            const sample* noise = &d_noise[d_random() % (d_noise.size() - count)];
            const double phase = 2 * M_PI * std::fmod(cycles * d_sent, 1) + channel;
            sample tone = std::polar(std::abs(cycles) < 0.5 ? 0.002F : 0.0F, float(phase));
            for (size_t i = 0; i < count; ++i, tone *= step) {
                static_cast<sample*>(buffers[channel])[i] = noise[i] + tone;
            }
        }
    }

    std::shared_ptr<radio> d_radio;
    size_t d_channels;
    std::mt19937 d_random;
    std::vector<sample> d_noise;
    double d_overflow_at, d_stall_at, d_unplug_at, d_buffer, d_tone;
    time_spec_t d_start;
    long long d_sent = 0;
    std::atomic<bool> d_running{false}, d_late{false}, d_is_stalled{false};
};

} // namespace mock
