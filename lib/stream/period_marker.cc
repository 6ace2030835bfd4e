// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/period_marker.h"

#include "kernel/require.h"
#include "stream/keys.h"

#include <algorithm>
#include <cmath>

namespace gr::csl {

namespace {

bool can_ever_lend(const kernel::settings& settings)
{
    constexpr std::int64_t most = 1 << 22; // mapped pages count as memory
    const std::vector<float>& weights = settings.weights();
    return settings.is_full_rate() && settings.period_samples() * settings.antennas() <= most &&
           std::all_of(weights.begin(), weights.end(), [](float weight) { return weight == 1; });
}

int delay_of(const kernel::settings& settings)
{
    const kernel::sampler& front_end = settings.front_end();
    const int periods = (settings.omega().delay() + front_end.period() / 2) / front_end.period();
    return std::max(0, periods) * front_end.subsamples();
}

//! Items in each output: enough to run on while a detector decides, few enough to stay in cache.
std::int64_t replay_buffer(const kernel::settings& settings)
{
    return std::max<std::int64_t>((1 << 20) / settings.antennas(),
                                  can_ever_lend(settings) ? 3 * settings.period_samples() : 0);
}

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

} // namespace

period_marker::period_marker(guarded_block& block,
                             const kernel::settings& settings,
                             bool live,
                             double settle_time,
                             std::optional<chip_phase> phase)
    : d_block(block), d_settings(settings), d_phase(std::move(phase)),
      d_length(d_phase ? settings.subsamples() : settings.segment_length()),
      d_delay(delay_of(settings)), d_fingerprint(settings.fingerprint()), d_live(live),
      d_settle_time(settle_time),
      d_clip_monitors(settings.antennas(), kernel::clip_monitor(settings)), d_at(settings),
      d_gathered(settings.antennas(), std::vector<gr_complex>(d_length)),
      d_held(settings.antennas(), std::vector<gr_complex>(settings.subsamples()))
{
    kernel::require(settle_time >= 0 && settle_time <= 3600,
                    "settle time must be from 0 to 3600 seconds, not ",
                    settle_time);
    if (!d_phase) {
        d_kernel.emplace(settings);
    }
    for (const auto& row : d_gathered) {
        d_gathered_rows.push_back(row.data());
    }
    const std::int64_t buffer = std::max(std::int64_t{16} * settings.subsamples(),
                                         live ? live_buffer(settings) : replay_buffer(settings));
    block.set_output_multiple(2 * settings.subsamples()); // the held segment and a new one
    for (int port = 0; port < settings.antennas(); ++port) {
        block.set_min_output_buffer(port, buffer);
    }
    if (!live && can_ever_lend(settings)) {
        block.set_min_noutput_items(static_cast<int>(settings.period_samples()) +
                                    2 * settings.subsamples());
    }
    if (live) {
        block.set_max_noutput_items(static_cast<int>(buffer)); // a lower cap would hide the room
    }
}

void period_marker::restart()
{
    progress fresh(settings());
    if (d_block.is_resumed()) {
        fresh.clock = d_at.clock;
        fresh.clock.resume(d_at.next_sample);
        fresh.current = d_at.current;
    }
    d_at = std::move(fresh);
    d_at.skip_until = d_delay;
    if (d_phase) {
        d_phase->restart(d_block.is_resumed());
    }
}

gr_complex* period_marker::output(int port) const
{
    return static_cast<gr_complex*>((*d_outputs)[port]) + d_produced;
}

std::vector<gr_complex*> period_marker::outputs() const
{
    std::vector<gr_complex*> rows(settings().antennas());
    for (int port = 0; port < settings().antennas(); ++port) {
        rows[port] = output(port);
    }
    return rows;
}

void period_marker::open(gr_vector_void_star& outputs, int room)
{
    d_outputs = &outputs;
    d_room = room;
    d_at.most_room = std::max(d_at.most_room, room);
    d_produced = 0;
    for (int port = 0; port < settings().antennas(); ++port) {
        std::copy_n(d_held[port].data(), d_at.held, output(port));
    }
    d_produced = d_at.held;
}

int period_marker::close(bool ended)
{
    if (ended) {
        if (d_at.segments >= period::fewest_segments) {
            end_period();
        }
        d_at.segments = d_at.gathered = 0;
    }
    d_at.held = d_at.segments > 0 ? settings().subsamples() : 0;
    d_produced -= d_at.held;
    for (int port = 0; port < settings().antennas(); ++port) {
        std::copy_n(output(port), d_at.held, d_held[port].data());
    }
    return d_produced;
}

void period_marker::follow(stream_clock::tag_iterator first, stream_clock::tag_iterator last)
{
    const auto change = d_at.clock.apply(first, last);
    if (d_phase && d_at.clock.lost() != 0) {
        d_phase->note_gap(d_at.clock.lost());
    }
    if (change != stream_clock::change::none) {
        start_over(change == stream_clock::change::retune);
    }
}

void period_marker::assume(const stream_clock::tuning& wanted)
{
    if (d_at.clock.assume(d_at.next_sample, wanted)) {
        start_over(d_at.next_sample > 0);
    }
}

void period_marker::start_over(bool retuned)
{
    if (retuned) {
        d_at.settled_at = d_at.next_sample + std::llround(d_settle_time * d_at.clock.item_rate());
    }
    d_at.skip_until = std::max(d_at.settled_at, d_at.next_sample) + d_delay;
    d_at.aligned_at.reset();
    d_at.segments = d_at.gathered = 0;
}

std::int64_t period_marker::fitting() const
{
    const std::int64_t segments = (d_room - d_produced) / settings().subsamples();
    return std::max<std::int64_t>(0, segments * d_length - d_at.gathered);
}

void period_marker::show(int available, bool is_all)
{
    d_shown = available;
    d_shown_is_all = is_all;
}

int period_marker::wanted() const
{
    return needs_aligning() ? d_phase->lookahead() : d_length - d_at.gathered;
}

bool period_marker::needs_aligning() const
{
    return d_phase && d_at.segments == 0 && d_at.gathered == 0 &&
           d_at.next_sample >= d_at.skip_until && d_at.aligned_at != d_at.next_sample;
}

//! False if it must wait for more input.
bool period_marker::align(const gr_vector_const_void_star& rows, std::int64_t first)
{
    const auto count = static_cast<int>(std::min<std::int64_t>(d_shown - first, wanted()));
    if (count < wanted() && !d_shown_is_all) {
        return false;
    }
    std::vector<const gr_complex*> ahead;
    for (const void* row : rows) {
        ahead.push_back(static_cast<const gr_complex*>(row) + first);
    }
    d_at.skip_until = d_at.next_sample + d_phase->align(ahead, count, d_at.next_sample);
    d_at.aligned_at = d_at.skip_until;
    d_at.current.agreement = d_phase->fit();
    return true;
}

std::int64_t
period_marker::push(const gr_vector_const_void_star& rows, std::int64_t first, std::int64_t count)
{
    std::int64_t done = 0;
    for (std::int64_t taken = 1; done < count && taken > 0; done += taken) {
        taken = take(rows, first + done, count - done);
        d_at.next_sample += taken;
    }
    return done;
}

std::int64_t
period_marker::take(const gr_vector_const_void_star& rows, std::int64_t first, std::int64_t count)
{
    const bool is_skipping = d_at.next_sample < d_at.skip_until;
    if (d_live && !is_skipping && d_at.segments == 0 && d_at.gathered == 0) {
        // Never filling the buffer matters: the scheduler does not call a block that has no room.
        const std::int64_t needed = (settings().segments() + 4) * settings().subsamples();
        if (d_room - d_produced < std::min<std::int64_t>(needed, d_at.most_room)) {
            if (d_produced > 0) {
                return 0; // the next call may be given more
            }
            ++d_at.current.dropped;
            d_at.skip_until = d_at.next_sample + period_samples();
        }
    }
    if (needs_aligning() && !align(rows, first)) {
        return 0;
    }
    if (d_at.next_sample < d_at.skip_until) {
        return std::min(count, static_cast<std::int64_t>(d_at.skip_until - d_at.next_sample));
    }
    count = std::min(count, fitting());
    if (d_at.gathered > 0 || count < d_length) {
        return gather(rows, first, count);
    }
    const auto segments = std::min(count / d_length, settings().segments() - d_at.segments);
    demodulate(rows, first, d_at.next_sample, segments);
    return segments * d_length;
}

std::int64_t
period_marker::gather(const gr_vector_const_void_star& rows, std::int64_t first, std::int64_t count)
{
    const auto taken = static_cast<int>(std::min<std::int64_t>(count, d_length - d_at.gathered));
    for (std::size_t m = 0; m < rows.size(); ++m) {
        const auto* in = static_cast<const gr_complex*>(rows[m]) + first;
        std::copy_n(in, taken, d_gathered[m].data() + d_at.gathered);
    }
    d_at.gathered += taken;
    if (d_at.gathered == d_length) {
        demodulate(d_gathered_rows, 0, d_at.next_sample + taken - d_at.gathered, 1);
        d_at.gathered = 0;
    }
    return taken;
}

void period_marker::demodulate(const gr_vector_const_void_star& rows,
                               std::int64_t first,
                               std::uint64_t sample,
                               std::int64_t segments)
{
    if (d_at.segments == 0) {
        start_period(sample);
    }
    for (int m = 0; m < settings().antennas(); ++m) {
        const auto* in = static_cast<const gr_complex*>(rows[m]) + first;
        if (d_kernel) {
            d_kernel->demodulate(in, output(m), segments);
        } else {
            settings().omega().whiten(in, output(m), segments);
        }
        d_clip_monitors[m].observe(in, d_at.segments, segments);
    }
    d_produced += static_cast<int>(segments * settings().subsamples());
    d_at.segments += segments;
    if (d_at.segments == settings().segments()) {
        end_period();
    }
}

bool period_marker::can_lend() const
{
    return can_ever_lend(settings()) && d_at.segments == 0 && d_at.gathered == 0 &&
           d_at.next_sample >= d_at.skip_until && fitting() >= settings().period_samples();
}

void period_marker::lend(const loan& period)
{
    start_period(d_at.next_sample);
    d_block.add_item_tag(
        0, d_block.nitems_written(0) + d_produced, keys::csl_loan(), pmt::make_any(period));
    for (int m = 0; m < settings().antennas(); ++m) {
        d_clip_monitors[m].observe(period.rows[m], 0, settings().segments());
    }
    d_at.segments = settings().segments();
    d_at.next_sample += settings().period_samples();
    d_produced += static_cast<int>(settings().period_samples());
    end_period();
}

void period_marker::start_period(std::uint64_t sample)
{
    d_at.clock.describe(sample - d_delay, d_at.current);
    d_at.current.fingerprint = d_fingerprint;
    d_at.current.clipped = d_at.current.missing = 0;
    if (d_live) {
        d_at.current.allow_until_late(static_cast<double>(settings().period_samples()) /
                                      d_at.current.rate);
    }
    tag_outputs(d_produced, keys::csl_period_start());
}

void period_marker::end_period()
{
    for (std::size_t m = 0; m < d_clip_monitors.size(); ++m) {
        d_at.current.clipped |= static_cast<std::uint64_t>(d_clip_monitors[m].clipped()) << m;
    }
    d_at.current.missing = settings().segments() - d_at.segments;
    tag_outputs(d_produced - 1, keys::csl_period_end());
    ++d_at.current.serial;
    d_at.segments = 0;
}

void period_marker::tag_outputs(int item, const pmt::pmt_t& key)
{
    const pmt::pmt_t value = d_at.current.to_pmt();
    for (int port = 0; port < settings().antennas(); ++port) {
        d_block.add_item_tag(port, d_block.nitems_written(port) + item, key, value);
    }
}

} // namespace gr::csl
