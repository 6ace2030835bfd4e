// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/recording_source.h>

#include "kernel/require.h"
#include "stream/period_marker.h"
#include "stream/playhead.h"
#include "stream/printable.h"
#include "stream/scheduler_internals.h"

#include <boost/thread/thread.hpp>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <thread>
#include <utility>

namespace gr::csl {

namespace {

using seconds = std::chrono::duration<double>;

// Items in all the output buffers together, and the least in one. Smaller buffers lose their time
// to waking threads.
constexpr long total_buffer = 1 << 21;
constexpr long least_buffer = 1 << 15;
// The longest that a silent pipe or the throttle keeps the block from noticing a stop.
constexpr std::chrono::milliseconds patience{20};

class recording_source_impl : public recording_source
{
public:
    recording_source_impl(kernel::recording_reader reader,
                          playhead head,
                          bool throttle,
                          bool can_rewind,
                          const std::optional<kernel::settings>& demodulate)
        : recording_source(
              "csl_recording_source",
              gr::io_signature::make(0, 0, 0),
              gr::io_signature::make(reader.antennas(), reader.antennas(), sizeof(gr_complex))),
          d_reader(std::move(reader)), d_head(std::move(head)), d_throttle(throttle),
          d_can_rewind(can_rewind), d_rows(d_reader.antennas()), d_lent(d_reader.antennas())
    {
        if (demodulate) {
            kernel::require(demodulate->antennas() == d_reader.antennas(),
                            "the settings and the recording differ in their antennas");
            d_demodulator.emplace(*this, *demodulate);
        } else {
            for (int port = 0; port < d_reader.antennas(); ++port) {
                set_min_output_buffer(port,
                                      std::max(least_buffer, total_buffer / d_reader.antennas()));
            }
        }
        d_reader.seek(d_head.position());
    }

    bool start() override
    {
        d_head.ask_for_tags();
        d_due = std::chrono::steady_clock::now();
        return recording_source::start();
    }

    void set_center(std::optional<double> center) override
    {
        kernel::require(!center || std::isfinite(*center), "center must be a finite number of Hz");
        d_center = center.value_or(std::nan(""));
        d_center_is_new = true;
    }

    void finish() override { d_finished = true; }
    std::uint64_t played() const override { return d_played; }

    std::vector<std::string> warnings() const override
    {
        return d_ended ? d_reader.warnings() : std::vector<std::string>();
    }

private:
    // A recording that was played to its end plays again. One that was stopped goes on.
    void begin_run() override
    {
        if (!is_resumed() && std::exchange(d_is_over, false) && !d_finished.exchange(false) &&
            d_can_rewind) {
            d_head.rewind();
            d_reader.seek(d_head.position());
            d_played = 0;
            d_ended = false;
        }
        d_played_before = d_played;
        if (d_demodulator) {
            d_demodulator->restart();
        }
    }

    int process(int noutput_items,
                gr_vector_int& /*ninput_items*/,
                gr_vector_const_void_star& /*input_items*/,
                gr_vector_void_star& output_items) override
    {
        // Returning no items would make the scheduler sleep for 250 ms, so wait here.
        while (!d_is_over && !d_finished && find_capture() && !has_run_out()) {
            boost::this_thread::interruption_point();
            if (!scheduler::is_heard(*this)) {
                return WORK_DONE;
            }
            if (is_early()) {
                continue;
            }
            const int produced = d_demodulator ? demodulate(noutput_items, output_items)
                                               : copy(noutput_items, output_items);
            if (produced > 0) {
                return produced;
            }
        }
        d_is_over = true;
        if (!d_demodulator) {
            return WORK_DONE;
        }
        d_demodulator->open(output_items, noutput_items);
        const int produced = d_demodulator->close(true);
        return produced > 0 ? produced : WORK_DONE;
    }

    bool has_run_out()
    {
        if (d_reader.ended() && !d_ended.exchange(true)) {
            for (const std::string& warning : warnings()) {
                d_logger->warn("{:s}", printable(warning));
            }
        }
        return d_ended;
    }

    int copy(int room, gr_vector_void_star& outputs)
    {
        std::transform(outputs.begin(), outputs.end(), d_rows.begin(), [](void* row) {
            return static_cast<gr_complex*>(row);
        });
        const std::size_t count = d_reader.read(d_rows.data(), wanted(room), patience);
        account_for(count);
        return static_cast<int>(count);
    }

    int demodulate(int room, gr_vector_void_star& outputs)
    {
        // The next stage should not wait for more.
        const std::int64_t most_samples = (1 << 18) / d_reader.antennas();
        d_demodulator->open(outputs, room);
        if (lend_periods()) {
            return d_demodulator->close(false);
        }
        auto wait = patience;
        for (std::size_t left = wanted(std::min(most_samples, d_demodulator->fitting()));
             left > 0;) {
            const std::size_t count = d_reader.lend(d_lent.data(), left, wait);
            if (count == 0) {
                break;
            }
            account_for(count);
            d_pushed.assign(d_lent.begin(), d_lent.end());
            d_demodulator->push(d_pushed, 0, static_cast<std::int64_t>(count));
            left -= count;
            wait = {};
        }
        d_reader.check_lent();
        return d_demodulator->close(false);
    }

    //! False if the next samples have to be copied.
    bool lend_periods()
    {
        const auto count = static_cast<std::size_t>(d_demodulator->period_samples());
        bool has_lent = false;
        while (!d_throttle && d_demodulator->can_lend() && d_head.left_in_capture() >= count) {
            auto check = d_reader.lend_for_long(d_lent.data(), count);
            if (!check) {
                return has_lent || (d_can_rewind && convert_period(count));
            }

            account_for(count);
            d_demodulator->lend({d_lent, std::move(check)});
            has_lent = true;
        }
        return has_lent;
    }

    //! Converts a whole period straight into the outputs, where the detector can read it in place.
    bool convert_period(std::size_t count)
    {
        d_rows = d_demodulator->outputs();
        const std::size_t read = d_reader.read(d_rows.data(), count, patience);
        account_for(read);
        if (read == count) {
            d_demodulator->lend({{d_rows.begin(), d_rows.end()}, [] {}});
        } else {
            d_pushed.assign(d_rows.begin(), d_rows.end());
            d_demodulator->push(d_pushed, 0, static_cast<std::int64_t>(read));
        }
        return true;
    }

    bool find_capture()
    {
        const std::uint64_t position = d_head.position();
        const bool found = d_head.find_capture();
        if (d_head.position() != position) {
            d_reader.seek(d_head.position());
        }
        return found;
    }

    std::size_t wanted(std::size_t room) const
    {
        auto most = static_cast<double>(room);
        if (d_throttle) {
            most = std::clamp(d_head.rate() * seconds(patience).count(), 1.0, most);
        }
        return std::min(static_cast<std::uint64_t>(most), d_head.left_in_capture());
    }

    //! Sleeps for a while if the throttle holds the next samples back.
    bool is_early() const
    {
        if (!d_throttle) {
            return false;
        }
        const seconds wait = d_due - std::chrono::steady_clock::now();
        std::this_thread::sleep_for(std::min<seconds>(wait, patience));
        return wait > patience;
    }

    void account_for(std::size_t count)
    {
        const std::uint64_t offset = d_played - d_played_before;
        if (d_center_is_new.exchange(false)) {
            const double center = d_center;
            d_head.override_center(std::isnan(center) ? std::nullopt : std::optional(center));
        }
        if (const auto tags = count > 0 ? d_head.take_tags(offset) : std::nullopt) {
            send(*tags);
        }
        d_head.advance(count);
        d_played += count;
        d_due += seconds(static_cast<double>(count) / d_head.rate());
    }

    void send(const std::array<tag_t, 3>& facts)
    {
        std::vector<stream_clock::port_tag> tags;
        for (int port = 0; port < d_reader.antennas(); ++port) {
            for (tag_t tag : facts) {
                tag.srcid = alias_pmt();
                tags.push_back({port, tag});
            }
        }
        if (d_demodulator) {
            d_demodulator->follow(tags.cbegin(), tags.cend());
        } else {
            for (const auto& [port, tag] : tags) {
                add_item_tag(port, tag);
            }
        }
    }

    kernel::recording_reader d_reader;
    playhead d_head;
    bool d_throttle;
    bool d_can_rewind;
    bool d_is_over = false;
    std::uint64_t d_played_before = 0; // this run
    std::vector<gr_complex*> d_rows;
    std::vector<const gr_complex*> d_lent;
    gr_vector_const_void_star d_pushed;
    std::optional<period_marker> d_demodulator;

    std::chrono::time_point<std::chrono::steady_clock, seconds> d_due;
    std::atomic<std::uint64_t> d_played = 0;
    std::atomic<double> d_center = 0;
    std::atomic<bool> d_center_is_new = false;
    std::atomic<bool> d_finished = false;
    std::atomic<bool> d_ended = false;
};

} // namespace

recording_source::sptr recording_source::make(const std::vector<kernel::track>& tracks,
                                              std::vector<capture> captures,
                                              std::optional<std::uint64_t> samples,
                                              bool repeat,
                                              bool throttle,
                                              const std::optional<kernel::settings>& demodulate)
{
    bool can_rewind = true;
    for (const kernel::track& track : tracks) {
        can_rewind = can_rewind && !track.is_stream;
        kernel::require(!repeat || !track.is_stream,
                        track.name,
                        " is a pipe, which cannot repeat; save it to a file first");
    }
    playhead head(std::move(captures), samples, repeat);
    return gnuradio::make_block_sptr<recording_source_impl>(
        kernel::recording_reader(tracks), std::move(head), throttle, can_rewind, demodulate);
}

} // namespace gr::csl
