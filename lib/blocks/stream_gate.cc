// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_gate.h"

#include "blocks/ports.h"
#include "stream/tag_follower.h"

#include <algorithm>
#include <atomic>
#include <cmath>

namespace gr::csl {

namespace {

// Room for a recorder to wait on its disk without the radio overflowing.
constexpr double buffer_time = 0.25;
constexpr double least_buffer = 1 << 13;
constexpr double most_buffered = 1 << 24; // samples, over all the antennas

class stream_gate_impl : public stream_gate
{
public:
    stream_gate_impl(const kernel::settings& settings, std::optional<double> duration)
        : stream_gate("csl_stream_gate", antenna_ports(settings), antenna_ports(settings)),
          d_follower(settings), d_duration(duration.value_or(HUGE_VAL))
    {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
        reserve_outputs(*this,
                        std::lround(std::clamp(buffer_time * settings.rate(),
                                               least_buffer,
                                               most_buffered / settings.antennas())));
    }

    void finish() override { d_shut = true; }
    bool is_shut() const override { return d_shut; }
    bool is_held_up() const override { return d_held_up; }
    std::uint64_t samples() const override { return d_samples; }
    std::uint64_t gaps() const override { return d_gaps; }

    bool start() override
    {
        d_shut = false;
        return stream_gate::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        // Asking for nothing lets the block end even though the radio has stalled.
        std::fill(required.begin(), required.end(), d_shut ? 0 : 1);
    }

private:
    void begin_run() override
    {
        d_seconds_left = d_duration;
        d_samples = d_gaps = 0;
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        if (d_shut) {
            return WORK_DONE;
        }
        const auto run = d_follower.next(*this, ninput_items);
        if (run.change != stream_clock::change::none) {
            d_seconds_left -= std::max(0.0, run.jump);
        }
        const double left = std::round(d_seconds_left * run.start.rate);
        const auto count =
            static_cast<int>(std::clamp<double>(left, 0, std::min(run.length, noutput_items)));
        pass_samples(input_items, output_items, count);
        consume_each(count);
        d_seconds_left -= count / run.start.rate;
        d_held_up = run.length > noutput_items;
        d_samples += count;
        d_gaps = run.start.gaps;
        if (left <= count) {
            finish();
        }
        return count;
    }

    tag_follower d_follower;
    double d_duration;
    double d_seconds_left = 0;
    std::atomic<bool> d_shut = false;
    std::atomic<bool> d_held_up = false;
    std::atomic<std::uint64_t> d_samples = 0;
    std::atomic<std::uint64_t> d_gaps = 0;
};

} // namespace

stream_gate::sptr stream_gate::make(const kernel::settings& settings,
                                    std::optional<double> duration)
{
    return gnuradio::make_block_sptr<stream_gate_impl>(settings, duration);
}

} // namespace gr::csl
