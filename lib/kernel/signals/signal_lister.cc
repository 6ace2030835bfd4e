// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/signal_lister.h>

#include "kernel/require.h"
#include "kernel/signals/channel_tracker.h"
#include "kernel/signals/ledger.h"

namespace gr::csl::kernel {

struct signal_lister::state {
    explicit state(const kernel::settings& sizes)
        : settings(sizes), book(sizes, ids), channels(sizes, ids)
    {
    }

    void begin_period(const stream_position& where)
    {
        const bool follows_on = stretch && where.sample == stretch->sample + length &&
                                where.gaps == stretch->gaps && where.rate_hz == stretch->rate_hz &&
                                where.center_hz == stretch->center_hz;
        if (!follows_on) {
            end_stretch();
            stretch = where;
            book.begin_stretch(where);
        }
        period = where;
        period_start = length;
    }

    void end_stretch()
    {
        if (stretch) {
            book.enter(channels.finish(), {});
            book.end_stretch();
        }
        stretch.reset();
        length = 0;
    }

    template <typename Tracker>
    tracks
    end_period(Tracker& tracker, std::vector<listing::sighting> ended, bool clipped, bool in_full)
    {
        book.note_period(period_start, length, clipped);
        tracks now;
        now.period = period;
        now.samples = length - period_start;
        now.complete = period.sample - period_start + tracker.complete();
        if (in_full || !ended.empty() || book.is_waiting()) {
            const std::vector<listing::sighting> on = tracker.on();
            book.enter(std::move(ended), on);
            if (tracker.complete() > 0) {
                book.drop_absent(on);
            }
            now.on = in_full ? book.unlisted(on) : now.on;
        }
        now.ended = book.take_listed();
        return now;
    }

    kernel::settings settings;
    listing::id_source ids;
    listing::ledger book;
    listing::channel_tracker channels;
    std::optional<stream_position> stretch; // of samples with no gap or retune
    std::int64_t length = 0;
    stream_position period;
    std::int64_t period_start = 0; // samples into the stretch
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

void signal_lister::add(const std::vector<const sample*>& /*rows*/, std::int64_t /*segments*/) {}

tracks signal_lister::end_period(bool /*clipped*/, bool /*in_full*/)
{
    return {};
}

tracks signal_lister::add_detection(const stream_position& where,
                                    std::int64_t samples,
                                    const detection& found,
                                    bool clipped,
                                    bool in_full)
{
    state& s = *d_state;
    const auto channels = static_cast<std::size_t>(s.settings.channels());
    require(found.score.size() == channels && found.power_db.size() == channels && samples > 0,
            "a detection must have a score and a power for each of the ",
            channels,
            " channels");
    s.begin_period(where);
    s.length += samples;
    return s.end_period(s.channels, s.channels.add(samples, found), clipped, in_full);
}

tracks signal_lister::finish()
{
    state& s = *d_state;
    tracks now;
    now.period = s.period;
    now.complete = s.period.sample - s.period_start + s.length;
    now.final = true;
    s.end_stretch();
    s.period_start = 0;
    s.book.end_stream();
    now.ended = s.book.take_listed();
    return now;
}

} // namespace gr::csl::kernel
