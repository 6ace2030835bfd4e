// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/signal_lister.h>

#include "kernel/require.h"
#include "kernel/signals/channel_tracker.h"
#include "kernel/signals/ledger.h"
#include "kernel/signals/sample_tracker.h"
#include "kernel/signals/tuning.h"

#include <cmath>

/*
 * The steps, at full rate:
 *   spectrogram     half-overlapped spectra, the antennas' powers weighed by their noise
 *   background      each bin's usual power; `carriers` are the signals that are part of it
 *   box_search      where a window of frames stands above that, at any length and width
 *   box_fit, pieces the most likely box of each signal, strongest first, and its skirts
 *   transmission    pieces joined across windows, pauses and tones; `edges` times them
 *   tally           frequency, bandwidth, power and covariance
 *   ledger          kinds, artefacts, bearings, and what the user asked to leave out
 * From detections, channel_tracker takes the place of all but the last. At full rate it adds what
 * only the detector can see: signals too faint or too wide to stand out from the background.
 */
namespace gr::csl::kernel {

using namespace listing;

namespace {

void append(std::vector<sighting>& all, std::vector<sighting> more)
{
    std::move(more.begin(), more.end(), std::back_inserter(all));
}

void check(const detection& found, int channels)
{
    const auto fits = [channels](const std::vector<float>& values) {
        return values.size() == static_cast<std::size_t>(channels);
    };
    const bool has_floor = found.floor_db.empty() || found.snr_db.empty() ||
                           (fits(found.floor_db) && fits(found.snr_db));
    require(fits(found.score) && fits(found.power_db) && has_floor &&
                std::all_of(found.occupied.begin(),
                            found.occupied.end(),
                            [channels](int channel) { return channel >= 0 && channel < channels; }),
            "a detection does not fit the ",
            channels,
            " channels of the settings");
}

} // namespace

struct signal_lister::state {
    explicit state(const kernel::settings& sizes)
        : settings(sizes), book(sizes, ids), channels(sizes, ids)
    {
    }

    double nominal_rate() const
    {
        return stretch->rate_hz == 1 ? tuning::unstated_rate : stretch->rate_hz;
    }

    void begin_period(const stream_position& where)
    {
        const bool follows_on = stretch && where.sample == stretch->sample + length &&
                                where.gaps == stretch->gaps && where.rate_hz == stretch->rate_hz &&
                                where.center_hz == stretch->center_hz;
        if (!follows_on || is_cut_due) {
            end_stretch();
            begin_stretch(where, follows_on);
        }
        period = where;
        period_samples = 0;
    }

    void begin_stretch(const stream_position& where, bool is_next_part)
    {
        stretch = where;
        book.begin_stretch(where, is_next_part);
    }

    void add(const std::vector<const sample*>& rows, std::int64_t count)
    {
        if (!stretch) { // the flowgraph was paused within a period
            stream_position where = period;
            where.sample += period_samples;
            where.time_s += static_cast<double>(period_samples) / where.rate_hz;
            begin_stretch(where, false);
        }
        if (!samples || samples_rate != nominal_rate()) {
            samples_rate = nominal_rate();
            samples.emplace(settings, samples_rate, ids);
        }
        samples->set_passband(book.known.passband.value_or(HUGE_VAL) / stretch->rate_hz);
        samples->set_thorough(static_cast<bool>(book.locate));
        samples->add(rows, count);
        length += count;
        period_samples += count;
    }

    void end_stretch()
    {
        if (stretch) {
            std::vector<sighting> ended = samples ? samples->finish() : std::vector<sighting>{};
            append(ended, unexplained(channels.finish(), ended));
            book.enter(std::move(ended), {});
            book.end_stretch();
        }
        stretch.reset();
        length = 0;
        is_cut_due = false;
    }

    //! Those of the detector's signals that the fine grid, if there is one, does not account for.
    std::vector<sighting> unexplained(std::vector<sighting> coarse,
                                      const std::vector<sighting>& fine)
    {
        const auto is_explained = [&](const sighting& seen) {
            const bool is_lasting = seen.is_lasting || (seen.from_start && seen.to_end);
            return !is_lasting || book.accounts_for(seen, fine);
        };
        if (samples) {
            coarse.erase(std::remove_if(coarse.begin(), coarse.end(), is_explained), coarse.end());
        }
        return coarse;
    }

    tracks end_period(const detection& found, bool clipped, bool in_full)
    {
        tracks now;
        now.period = period;
        now.samples = period_samples;
        if (!stretch) {
            return now;
        }
        const std::int64_t seen_samples = std::min(period_samples, length);
        book.note_period(length - seen_samples, length, clipped);
        std::vector<sighting> ended = samples ? samples->take_ended() : std::vector<sighting>{};
        std::vector<sighting> coarse = channels.add(seen_samples, found);
        const std::int64_t complete = samples ? samples->complete() : channels.complete();
        const bool is_old = static_cast<double>(length) > tuning::longest_entry * nominal_rate();
        if (in_full || !ended.empty() || !coarse.empty() || book.is_waiting() || is_old) {
            std::vector<sighting> on = samples ? samples->on() : std::vector<sighting>{};
            std::vector<sighting> fine = on;
            append(fine, ended);
            append(ended, unexplained(std::move(coarse), fine));
            append(on, unexplained(channels.on(), fine));
            book.enter(std::move(ended), on);
            if (complete > tuning::least_faint_periods * period_samples) {
                book.drop_absent(on);
            }
            is_cut_due = is_old && should_cut(on);
            now.on = in_full ? book.unlisted(on) : now.on;
        }
        if (samples) {
            samples->set_band_free(!found.overloaded &&
                                   2 * found.occupied.size() < found.score.size());
        }
        if (samples && in_full) {
            samples->describe_spectrum(period_samples,
                                       settings.relative_width(),
                                       book.known.level_offset_db.value_or(0),
                                       now);
        }
        now.complete = stretch->sample + complete;
        now.ended = book.take_listed();
        return now;
    }

    //! A very long signal is listed in parts. The cut waits a little for a moment with no burst.
    bool should_cut(const std::vector<sighting>& on) const
    {
        double longest = 0;
        double shortest = HUGE_VAL;
        for (const sighting& seen : on) {
            longest = std::max(longest, seen.length() / nominal_rate());
            shortest = std::min(shortest, seen.length() / nominal_rate());
        }
        return longest >
               tuning::longest_entry + (shortest < tuning::steady_after ? tuning::steady_after : 0);
    }

    kernel::settings settings;
    id_source ids;
    ledger book;
    channel_tracker channels;
    std::optional<sample_tracker> samples;
    double samples_rate = 0;
    std::optional<stream_position> stretch; // of samples with no gap or retune
    std::int64_t length = 0;
    bool is_cut_due = false;
    stream_position period;
    std::int64_t period_samples = 0;
};

signal_lister::signal_lister(const kernel::settings& settings)
    : d_state(std::make_unique<state>(settings))
{
}

signal_lister::~signal_lister() = default;

void signal_lister::set_receiver(const receiver& known)
{
    known.check(d_state->settings);
    d_state->book.known = known;
}

void signal_lister::set_min_snr_db(std::optional<double> min_snr_db)
{
    d_state->book.min_snr_db = min_snr_db;
}

void signal_lister::set_locator(locator locate)
{
    d_state->book.locate = std::move(locate);
}

void signal_lister::begin_period(const stream_position& where)
{
    d_state->begin_period(where);
}

void signal_lister::add(const std::vector<const sample*>& rows, std::int64_t segments)
{
    const kernel::settings& sizes = d_state->settings;
    require(sizes.subsamples() == sizes.segment_length() &&
                static_cast<int>(rows.size()) == sizes.antennas(),
            "signals are listed from samples only at compression 1, with a row for each antenna");
    if (segments > 0) {
        d_state->add(rows, segments * sizes.segment_length());
    }
}

tracks signal_lister::end_period(const detection& found, bool clipped, bool in_full)
{
    check(found, d_state->settings.channels());
    return d_state->end_period(found, clipped, in_full);
}

void signal_lister::skip(std::int64_t samples)
{
    require(samples > 0 && d_state->stretch && !d_state->samples,
            "only a period that has begun, in a stream of detections, can be skipped");
    d_state->length += samples;
    d_state->period_samples += samples;
}

tracks signal_lister::finish()
{
    state& s = *d_state;
    tracks now;
    now.period = s.period;
    now.complete = s.period.sample + s.period_samples;
    now.final = true;
    s.end_stretch();
    s.book.end_stream();
    now.ended = s.book.take_listed();
    return now;
}

} // namespace gr::csl::kernel
