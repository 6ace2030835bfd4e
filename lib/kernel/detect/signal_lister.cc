// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/listing.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"
#include "kernel/math/quantile.h"
#include "kernel/require.h"

#include <cmath>

namespace gr::csl::kernel {

namespace {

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

measurement whole_band_artefact(
    const char* cause, std::uint64_t id, std::int64_t start, std::int64_t stop, double power)
{
    measurement found;
    found.id = id;
    found.start = std::max<std::int64_t>(0, start);
    found.stop = stop;
    found.bandwidth = 1;
    found.power = power;
    found.cause = cause;
    return found;
}

} // namespace

tracker_options signal_lister::state::options(double evidence) const
{
    const double rate = now->where.rate_hz == 1 ? tuning::unstated_rate : now->where.rate_hz;
    return {rate,
            hang,
            evidence,
            {settings.relative_edge(0), settings.has_raster() ? settings.relative_width() : 0}};
}

void signal_lister::state::begin_period(const stream_position& where)
{
    const bool follows_on = now && where.sample == now->where.sample + now->samples &&
                            where.gaps == now->where.gaps && where.rate_hz == now->where.rate_hz &&
                            where.center_hz == now->where.center_hz &&
                            period_samples == now->period_samples;
    if (!follows_on) {
        end_capture();
        now.emplace(where, settings, next_id);
        list.begin_capture(where);
    }
    period = where;
    period_samples = 0;
}

// From the spectrogram

spectrogram& signal_lister::state::spectra(const std::vector<cell>& cells, int batch_segments)
{
    if (!ring) {
        ring.emplace(settings, cells, batch_segments);
    }
    if (!now->fine) {
        ring->restart();
        now->fine.emplace(next_id, *ring, list.known, now->where.rate_hz);
        now->dc.id = next_id++;
    }
    return *ring;
}

void signal_lister::state::take_batch(const batch& samples, const std::vector<impulse>& impulses)
{
    const std::int64_t count = std::int64_t{samples.segments()} * settings.segment_length();
    if (now->fine) {
        for (const impulse& it : impulses) {
            const std::int64_t start = now->samples + it.start;
            now->artefacts.push_back(
                whole_band_artefact("impulse", next_id++, start, start + it.length, it.power));
        }
        const double dc = (samples.dc().array().abs2() * samples.scales().array().square()).mean();
        if (std::isfinite(dc)) {
            now->dc.power += (dc - now->dc.power) * static_cast<double>(count) /
                             static_cast<double>(now->samples + count);
        }
    }
    now->samples += count;
    period_samples += count;
}

void signal_lister::state::take_antennas(const antenna_noise& found)
{
    now->fine->cells.floor.take(found, now->fine->cells.end());
}

void signal_lister::state::track_fine_cells(bool capture_has_ended)
{
    if (!now->fine) {
        return;
    }
    gather_spectrum();
    auto& [cells, signals] = *now->fine;
    signals.options = options(tuning::search_penalty + std::log(10) * std::max(threshold, 0.0));
    cells.glimpse_samples = list.locate ? tuning::glimpse * signals.options.rate : 0;
    ring->pending = [this, capture_has_ended] {
        while (now->fine->cells.advance(capture_has_ended)) {
            now->fine->signals.advance();
            track_decisions(false);
        }
    };
    if (capture_has_ended || !ring->is_shared()) {
        std::exchange(ring->pending, nullptr)();
    }
    if (capture_has_ended) {
        signals.finish(now->samples);
    }
}

// From the decisions

void signal_lister::state::track_decisions(bool capture_has_ended)
{
    auto& [cells, signals] = now->coarse;
    signals.options = options(channel_grid::least_evidence());
    cells.glimpse_samples = list.locate ? tuning::glimpse * signals.options.rate : 0;
    for (; !now->waiting.empty(); now->waiting.pop_front()) {
        decision& next = now->waiting.front();
        if (now->fine && now->fine->cells.floor.is_known()) {
            const fine_grid& fine = now->fine->cells;
            const double searched = fine.samples_of({0, fine.end() - fine.sizes().margin}).stop;
            if (!capture_has_ended && searched < static_cast<double>(next.stop)) {
                return;
            }
            drop_explained(next);
        }
        note_gain(next);
        cells.add(next.found,
                  next.samples,
                  next.found.in_dbm ? list.known.level_offset_db.value_or(0) : 0);
        if (next.clipped) {
            signals.note_clipping(
                {static_cast<double>(next.stop - next.samples), static_cast<double>(next.stop)});
        }
        signals.advance();
    }
    if (capture_has_ended) {
        signals.finish(now->samples);
    }
}

//! Frees the channels at and beside the spectrogram's signals, and those that their skirts or a
//! lone false alarm may explain.
void signal_lister::state::drop_explained(decision& period) const
{
    const fine_grid& fine = now->fine->cells;
    const auto bin = [&](int edge) {
        return std::clamp(
            static_cast<int>(fine.bin_at(settings.relative_edge(edge))), 0, fine.bins());
    };
    const auto is_claimed = [&](int channel) {
        const frame last = fine.last_claimed(bin(channel - 1), bin(channel + 2));
        return last > 0 && fine.samples_of({0, last + 1}).stop >
                               static_cast<double>(period.stop - period.samples);
    };
    detection& found = period.found;
    float strongest = -HUGE_VALF;
    std::vector<int> left;
    int claimed = 0;
    for (const int channel : found.occupied) {
        if (is_claimed(channel)) {
            strongest = std::max(strongest, found.snr_db[channel]);
            ++claimed;
        } else if (found.score[channel] >= tuning::clear_score * found.threshold) {
            left.push_back(channel);
        }
    }
    const bool is_spoiled = period.clipped || 2 * claimed > settings.channels();
    const double least =
        is_spoiled && claimed > 0 ? HUGE_VAL : strongest - 10 * std::log10(tuning::far_sideband);
    found.occupied.clear();
    std::copy_if(left.begin(), left.end(), std::back_inserter(found.occupied), [&](int channel) {
        return found.snr_db[channel] > least;
    });
}

void signal_lister::state::note_gain(const decision& period)
{
    const detection& found = period.found;
    if (!found.valid || found.overloaded || found.floor_db.empty()) {
        return;
    }
    std::vector<double> levels(found.floor_db.begin(), found.floor_db.end());
    const double level = median(levels);
    const double rise = level - std::exchange(now->floor_db, level).value_or(level);
    const std::int64_t start = period.stop - period.samples;
    if (std::abs(rise) > 10 * std::log10(tuning::doubtful_lift) &&
        start > tuning::start_samples + period.samples) {
        const auto doubted =
            static_cast<std::int64_t>(rise > 0 ? tuning::hold_periods : 0) * period.samples;
        const double offset = found.in_dbm ? list.known.level_offset_db.value_or(0) : 0;
        const double power = std::pow(10, (level - offset) / 10) / settings.relative_width();
        now->artefacts.push_back(
            whole_band_artefact("gain", next_id++, start - doubted, period.stop, power));
        now->gain_step = rise > 0 ? start : -1;
    }
}

// To the list

std::vector<measurement> signal_lister::state::join(std::vector<measurement> fine,
                                                    std::vector<measurement> coarse) const
{
    const auto length = static_cast<double>(now->period_samples);
    // In a filter's stopband, what is weaker than the passband's noise has leaked or is the
    // receiver's.
    const auto is_leak = [&](const measurement& found) {
        return found.cause.empty() &&
               (found.power + found.noise) * 2 <
                   now->fine->cells.floor.typical() * found.bandwidth / found.resolution;
    };
    fine.erase(std::remove_if(fine.begin(), fine.end(), is_leak), fine.end());
    for (measurement& found : coarse) {
        const bool fills_band = found.bandwidth > tuning::filled_share * settings.channels() *
                                                      settings.relative_width();
        const bool was_gain = fills_band && now->gain_step >= 0 &&
                              std::abs(static_cast<double>(found.stop - now->gain_step)) <= length;
        const bool lasts = found.length() >= tuning::least_faint_periods * length ||
                           (found.from_start && found.to_end);
        if (!was_gain && (!now->fine || lasts || (fills_band && found.length() > length))) {
            fine.push_back(std::move(found));
        }
    }
    if (now->fine && now->fine->cells.floor.is_known() &&
        now->dc.power > tuning::listed_dc * now->fine->cells.floor.unit() &&
        now->fine->signals.is_finished()) {
        measurement& dc = fine.emplace_back(now->dc);
        dc.stop = now->samples;
        dc.from_start = dc.to_end = true;
        dc.bandwidth = dc.resolution = now->fine->cells.sizes().bin_width;
        dc.noise = now->fine->cells.floor.unit();
        dc.cause = "dc";
    }
    return fine;
}

std::vector<measurement> signal_lister::state::take_ended()
{
    std::vector<measurement> ended = std::exchange(now->artefacts, {});
    for (measurement& found : now->fine ? now->fine->signals.take_ended() : decltype(ended)()) {
        ended.push_back(std::move(found));
    }
    return join(std::move(ended), now->coarse.signals.take_ended());
}

std::vector<measurement> signal_lister::state::on() const
{
    return join(now->fine ? now->fine->signals.on() : std::vector<measurement>(),
                now->coarse.signals.on());
}

tracks signal_lister::state::end_period(const detection& found, bool clipped, bool in_full)
{
    tracks result;
    result.period = period;
    result.samples = period_samples;
    if (!now) {
        return result;
    }
    now->period_samples = now->period_samples > 0 ? now->period_samples : period_samples;
    threshold = found.threshold;
    wants_spectrum = in_full;
    list.levels_in_dbm = found.in_dbm;
    now->waiting.push_back({found, now->samples, period_samples, clipped});
    if (now->fine && clipped) {
        now->fine->signals.note_clipping({static_cast<double>(now->samples - period_samples),
                                          static_cast<double>(now->samples)});
    }
    track_fine_cells(false);
    track_decisions(false);
    list.enter(take_ended(), now->samples);

    const auto& coarse = now->coarse;
    double complete = coarse.cells.samples_of({coarse.signals.complete(), 0}).start;
    if (now->fine) {
        const double fine = now->fine->cells.samples_of({now->fine->signals.complete(), 0}).start;
        complete = std::clamp(fine, 0.0, complete);
    }
    result.complete = now->where.sample + static_cast<std::uint64_t>(complete);
    if (in_full || list.is_waiting() || list.locate) {
        const std::vector<measurement> still_on = on();
        list.follow_bearings(still_on);
        if (complete > 0) {
            list.drop_absent(still_on);
        }
        result.on = in_full ? list.unlisted(still_on) : result.on;
    }
    describe_spectrum(result);
    result.ended = list.take_listed();
    return result;
}

void signal_lister::state::end_capture()
{
    if (now) {
        track_fine_cells(true);
        track_decisions(true);
        list.enter(take_ended(), now->samples);
        list.drop_absent({});
        now.reset();
    }
}

// The spectrum for a display

void signal_lister::state::gather_spectrum()
{
    if (!wants_spectrum || !now->fine->cells.floor.is_known()) {
        return;
    }
    mean_spectrum.resize(ring->bins());
    peak_spectrum.resize(ring->bins());
    for (frame t = std::max(now->described, ring->begin()); t < ring->end(); ++t) {
        const float* powers = ring->power(t);
        if (sum_row(powers, ring->bins()) < 1e30F) {
            accumulate(powers, ring->bins(), mean_spectrum.data());
            std::transform(powers,
                           powers + ring->bins(),
                           peak_spectrum.begin(),
                           peak_spectrum.begin(),
                           [](float a, float b) { return std::max(a, b); });
            ++spectrum_frames;
        }
    }
    now->described = ring->end();
}

void signal_lister::state::describe_spectrum(tracks& result)
{
    const int bins = wants_spectrum && spectrum_frames > 0 && now->fine ? ring->bins() : 0;
    for (int k = 0; k < bins; ++k) { // its bins may lie half way between the spectrogram's
        const double unit = now->fine->cells.floor.unit() * bins * settings.relative_width();
        const double place = now->fine->cells.bin_at(static_cast<double>(k) / bins - 0.5);
        const auto bin = [&](double side) {
            return std::clamp(static_cast<int>(place + side), 0, bins - 1);
        };
        const auto to_db = [&](double power) {
            return detection::to_db(power * unit) +
                   static_cast<float>(list.known.level_offset_db.value_or(0));
        };
        result.spectrum_db.push_back(
            to_db((mean_spectrum[bin(-0.25)] + mean_spectrum[bin(0.25)]) / (2 * spectrum_frames)));
        result.peak_db.push_back(
            to_db(std::max(peak_spectrum[bin(-0.25)], peak_spectrum[bin(0.25)])));
    }
    mean_spectrum.clear();
    peak_spectrum.clear();
    spectrum_frames = 0;
}

// The public face

signal_lister::signal_lister(const kernel::settings& settings)
    : d_state(std::make_unique<state>(settings))
{
}

signal_lister::~signal_lister() = default;

void signal_lister::set_receiver(const receiver& known)
{
    known.check(d_state->settings);
    d_state->list.known = known;
}

void signal_lister::set_min_snr_db(std::optional<double> min_snr_db)
{
    d_state->list.min_snr_db = min_snr_db;
}

void signal_lister::check_hang(std::optional<double> hang)
{
    require(!hang || (*hang >= 0 && *hang <= tuning::longest_absence),
            "hang must be from 0 to ",
            tuning::longest_absence,
            " seconds");
}

void signal_lister::set_hang(std::optional<double> hang)
{
    check_hang(hang);
    d_state->hang = hang;
}

void signal_lister::set_locator(locator locate)
{
    d_state->list.locate = std::move(locate);
}

void signal_lister::begin_period(const stream_position& where)
{
    if (d_state->own_engine) {
        d_state->own_engine->restart();
    }
    d_state->begin_period(where);
}

void signal_lister::add(const std::vector<const sample*>& rows, std::int64_t segments)
{
    state& self = *d_state;
    require(self.settings.is_full_rate() && self.now,
            "signals are listed from samples only at compression 1, in a period that has begun");
    if (!self.own_engine) {
        self.own_engine.emplace(self.settings);
    }
    if (self.own_engine->is_between_periods()) {
        self.own_engine->set_receiver(self.list.known);
        self.own_engine->begin_period(self.period, this);
    }
    self.own_engine->add(rows, segments);
}

void signal_lister::skip(std::int64_t samples)
{
    require(samples > 0 && d_state->now && !d_state->now->fine,
            "only a period that has begun, in a stream of detections, can be skipped");
    if (d_state->now->period_samples > 0 && samples > d_state->now->period_samples) {
        d_state->end_capture();
        d_state->begin_period(d_state->period);
    }
    d_state->now->samples += samples;
    d_state->period_samples += samples;
}

tracks signal_lister::end_period(const detection& found, bool clipped, bool in_full)
{
    check(found, d_state->settings.channels());
    if (d_state->own_engine && !d_state->own_engine->is_between_periods()) {
        d_state->own_engine->decide({});
    }
    return d_state->end_period(found, clipped, in_full);
}

tracks signal_lister::finish()
{
    state& self = *d_state;
    if (self.own_engine) {
        self.own_engine->reset();
    }
    tracks result;
    result.period = self.period;
    result.complete = self.period.sample + self.period_samples;
    result.final = true;
    self.end_capture();
    self.list.end_stream();
    result.ended = self.list.take_listed();
    return result;
}

} // namespace gr::csl::kernel
