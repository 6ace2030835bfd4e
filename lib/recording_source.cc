// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/recording_source.h>

#include "inline_demodulator.h"
#include "kernel/require.h"
#include "keys.h"

#include <boost/thread/thread.hpp>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <thread>

namespace gr::csl {

namespace {

using seconds = std::chrono::duration<double>;

// Items in all the output buffers together, and the least in one. Smaller buffers lose their time
// to waking threads.
constexpr long total_buffer = 1 << 21;
constexpr long least_buffer = 1 << 15;
// The longest that a silent pipe or the throttle keeps the block from noticing a stop.
constexpr std::chrono::milliseconds patience{20};
constexpr std::uint64_t endless = std::numeric_limits<std::uint64_t>::max();

class recording_source_impl : public recording_source
{
public:
    recording_source_impl(kernel::recording_reader reader,
                          std::vector<capture> captures,
                          std::optional<std::uint64_t> samples,
                          bool repeat,
                          bool throttle,
                          const std::optional<kernel::settings>& demodulate)
        : recording_source(
              "csl_recording_source",
              gr::io_signature::make(0, 0, 0),
              gr::io_signature::make(reader.antennas(), reader.antennas(), sizeof(gr_complex))),
          d_reader(std::move(reader)), d_captures(std::move(captures)),
          d_end(samples ? d_captures.front().start + *samples : endless), d_repeat(repeat),
          d_throttle(throttle), d_rows(d_reader.antennas()), d_lent(d_reader.antennas())
    {
        for (int port = 0; port < d_reader.antennas(); ++port) {
            set_min_output_buffer(port, std::max(least_buffer, total_buffer / d_reader.antennas()));
        }
        if (demodulate) {
            kernel::require(demodulate->antennas() == d_reader.antennas(),
                            "the settings and the recording differ in their antennas");
            d_demodulator.emplace(*this, *demodulate);
        }
        rewind();
    }

    bool start() override
    {
        d_tags_due = true;
        d_due = std::chrono::steady_clock::now();
        return recording_source::start();
    }

    void finish() override { d_finished = true; }
    std::uint64_t played() const override { return d_played; }

    std::vector<std::string> warnings() const override
    {
        return d_ended ? d_reader.warnings() : std::vector<std::string>();
    }

private:
    int process(int noutput_items,
                gr_vector_int& /*ninput_items*/,
                gr_vector_const_void_star& /*input_items*/,
                gr_vector_void_star& output_items) override
    {
        // Returning no items would make the scheduler sleep for 250 ms, so wait here.
        while (!d_finished && is_heard() && find_capture()) {
            boost::this_thread::interruption_point();
            if (is_early()) {
                continue;
            }
            const int produced = d_demodulator ? demodulate(noutput_items, output_items)
                                               : copy(noutput_items, output_items);
            if (produced > 0) {
                return produced;
            }
            if (d_reader.ended()) {
                d_ended = true;
                for (const std::string& warning : warnings()) {
                    d_logger->warn("{:s}", warning);
                }
                break;
            }
        }
        return WORK_DONE;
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
        constexpr std::size_t most_samples = 1 << 18; // the next stage should not wait for more
        int produced = 0;
        auto wait = patience;
        for (std::size_t left = wanted(std::min(most_samples, d_demodulator->fitting(room)));
             left > 0;) {
            const std::size_t count = d_reader.lend(d_lent.data(), left, wait);
            if (count == 0) {
                break;
            }
            account_for(count);
            d_demodulator->push(d_lent, static_cast<std::int64_t>(count), outputs, produced);
            left -= count;
            wait = {};
        }
        d_reader.check_lent();
        return produced;
    }

    //! False once nothing downstream takes the samples any more.
    bool is_heard() const
    {
        const auto buffer = detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return !buffer->done();
    }

    void rewind()
    {
        d_capture = 0;
        d_position = d_captures.front().start;
        d_reader.seek(d_position);
        d_tags_due = d_tags_due || d_captures.size() > 1;
    }

    //! Moves on to the capture of the next sample. False if there is no next sample.
    bool find_capture()
    {
        if (d_position == d_end) {
            if (!d_repeat) {
                return false;
            }
            ++d_laps;
            rewind();
        }
        if (d_position == capture_end()) {
            ++d_capture;
            d_tags_due = true;
        }
        return true;
    }

    std::uint64_t capture_end() const
    {
        return d_capture + 1 < d_captures.size() ? std::min(d_captures[d_capture + 1].start, d_end)
                                                 : d_end;
    }

    std::size_t wanted(std::size_t room) const
    {
        auto most = static_cast<double>(room);
        if (d_throttle) {
            most = std::clamp(d_captures[d_capture].rate * seconds(patience).count(), 1.0, most);
        }
        return std::min(static_cast<std::uint64_t>(most), capture_end() - d_position);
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
        if (d_tags_due && count > 0) {
            send_tags();
        }
        d_position += count;
        d_played += count;
        d_due += seconds(static_cast<double>(count) / d_captures[d_capture].rate);
    }

    //! The time of a sample of this capture, counted from the capture's whole seconds.
    static double fraction_at(const capture& within, std::uint64_t sample)
    {
        return within.fraction + static_cast<double>(sample - within.start) / within.rate;
    }

    double lap_time() const
    {
        const capture& first = d_captures.front();
        const capture& last = d_captures.back();
        const double whole = static_cast<double>(last.seconds) - static_cast<double>(first.seconds);
        return std::max(0.0, whole + fraction_at(last, d_end) - first.fraction);
    }

    void send_tags()
    {
        const capture& now = d_captures[d_capture];
        const double elapsed = d_laps > 0 ? static_cast<double>(d_laps) * lap_time() : 0.0;
        double whole = 0;
        const double fraction = std::modf(elapsed + fraction_at(now, d_position), &whole);
        const pmt::pmt_t time =
            pmt::make_tuple(pmt::from_uint64(now.seconds + static_cast<std::uint64_t>(whole)),
                            pmt::from_double(fraction));
        const pmt::pmt_t rate = pmt::from_double(now.rate);
        const pmt::pmt_t center = pmt::from_double(now.center.value_or(std::nan("")));
        std::vector<stream_clock::port_tag> tags;
        for (int port = 0; port < d_reader.antennas(); ++port) {
            tag_t tag;
            tag.offset = d_demodulator ? d_played.load() : nitems_written(port);
            tag.srcid = alias_pmt();
            for (const auto& [key, value] : {std::pair(keys::rx_time(), time),
                                             std::pair(keys::rx_rate(), rate),
                                             std::pair(keys::rx_freq(), center)}) {
                tag.key = key;
                tag.value = value;
                tags.push_back({port, tag});
            }
        }
        if (d_demodulator) {
            d_demodulator->follow(tags);
        } else {
            for (const auto& [port, tag] : tags) {
                add_item_tag(port, tag);
            }
        }
        d_tags_due = false;
    }

    kernel::recording_reader d_reader;
    std::vector<capture> d_captures;
    std::uint64_t d_end;
    bool d_repeat;
    bool d_throttle;
    std::vector<gr_complex*> d_rows;
    std::vector<const gr_complex*> d_lent;
    std::optional<inline_demodulator> d_demodulator;

    std::size_t d_capture = 0;
    std::uint64_t d_position = 0;
    std::uint64_t d_laps = 0;
    bool d_tags_due = true;
    std::chrono::time_point<std::chrono::steady_clock, seconds> d_due;
    std::atomic<std::uint64_t> d_played = 0;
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
    kernel::require(!captures.empty(), "a recording needs at least one capture");
    for (std::size_t i = 0; i < captures.size(); ++i) {
        kernel::require(i == 0 || captures[i].start > captures[i - 1].start,
                        "the captures must be in order");
        kernel::require(captures[i].rate > 0 && std::isfinite(captures[i].rate) &&
                            captures[i].fraction >= 0 && captures[i].fraction <= 1,
                        "a capture needs a positive rate and a fraction of a second");
    }
    kernel::require(!samples || *samples > captures.back().start - captures.front().start,
                    "every capture needs at least one sample");
    for (const kernel::track& track : tracks) {
        kernel::require(!repeat || !track.is_stream,
                        track.name,
                        " is a pipe, which cannot repeat; save it to a file first");
    }
    kernel::require(!repeat || samples, "only a known number of samples can repeat");
    return gnuradio::make_block_sptr<recording_source_impl>(kernel::recording_reader(tracks),
                                                            std::move(captures),
                                                            samples,
                                                            repeat,
                                                            throttle,
                                                            demodulate);
}

} // namespace gr::csl
