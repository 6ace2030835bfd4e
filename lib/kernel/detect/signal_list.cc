// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/signal_list.h"

#include "kernel/detect/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

constexpr std::size_t most_waiting = 16384;

//! Adds a later measurement, which has this share of all the time that the signal was seen.
void extend(signal& whole, const signal& later, double share)
{
    const auto mix = [share](auto& old, auto value) {
        old += (value - old) * static_cast<float>(share);
    };
    whole.samples = later.sample + later.samples - whole.sample;
    mix(whole.frequency_hz, later.frequency_hz);
    mix(whole.bandwidth_hz, later.bandwidth_hz);
    mix(whole.power_db, later.power_db);
    mix(whole.airtime, later.airtime);
    if (whole.snr_db && later.snr_db) {
        mix(*whole.snr_db, *later.snr_db);
    }
    // A retune may change the phases between antennas, so covariances are not averaged.
    if (later.snapshots >= whole.snapshots) {
        whole.covariance = later.covariance;
        whole.noise = later.noise;
        whole.snapshots = later.snapshots;
    }
}

double seconds_of(const signal& found)
{
    return found.duration_s() / (found.rate_hz == 1 ? tuning::unstated_rate : 1);
}

bool is_long(const signal& found)
{
    return seconds_of(found) >= tuning::steady_after;
}

signal_kind kind_of(const signal& found, bool was_always_on)
{
    if (!found.cause.empty()) {
        return signal_kind::artefact;
    }
    return was_always_on || is_long(found) ? signal_kind::steady : signal_kind::burst;
}

bool is_whole(const signal& found)
{
    return seconds_of(found) >= tuning::longest_entry;
}

} // namespace

signal_list::signal_list(kernel::settings settings, std::uint64_t& next_id)
    : d_settings(std::move(settings)), d_next_id(next_id)
{
}

void signal_list::begin_capture(const stream_position& where)
{
    d_capture = where;
    if (d_tunings.size() > most_waiting) {
        d_tunings.clear();
    }
    d_is_first_visit = d_tunings.emplace(where.center_hz, where.rate_hz).second;
}

void signal_list::enter(std::vector<measurement> ended, std::int64_t samples)
{
    d_length = samples;
    std::stable_sort(ended.begin(), ended.end(), [](const measurement& a, const measurement& b) {
        return a.power > b.power;
    });
    const std::size_t listed = d_listed.size();
    for (measurement& seen : ended) {
        signal found = describe(seen);
        const bool waits = seen.to_end && (seen.from_start || is_long(found));
        const auto earlier = std::find_if(
            d_waiting.begin(), d_waiting.end(), [&](auto& it) { return continues(it, seen); });
        double samples_seen = seen.length();
        auto followed = d_bearings.extract(seen.id);
        bearing_history bearings = followed ? std::move(followed.mapped()) : bearing_history();
        const bool is_brief = found.duration_s() < tuning::glimpse && !waits;
        if (locate && !is_brief && found.kind != signal_kind::artefact) {
            bearings.take(seen.glimpses, found, d_capture.time_s, true, locate);
        }
        if (earlier != d_waiting.end()) {
            earlier->bearings.append(std::move(bearings));
            bearings = std::move(earlier->bearings);
            samples_seen += earlier->samples_seen;
            extend(earlier->so_far, found, seen.length() / samples_seen);
            found = std::move(earlier->so_far);
            d_waiting.erase(earlier);
            found.kind = kind_of(found, seen.to_end && found.kind == signal_kind::steady);
        }
        if (waits && d_waiting.size() < most_waiting && !is_whole(found)) {
            d_waiting.push_back({found,
                                 samples_seen,
                                 seen.resolution * found.rate_hz,
                                 d_capture.time_s + static_cast<double>(seen.stop) / found.rate_hz,
                                 d_capture.sample,
                                 std::move(bearings)});
        } else {
            list(found, bearings);
        }
    }
    std::stable_sort(d_listed.begin() + static_cast<std::ptrdiff_t>(listed),
                     d_listed.end(),
                     [](auto& a, auto& b) { return a.sample + a.samples < b.sample + b.samples; });
}

signal signal_list::describe(const measurement& seen) const
{
    signal found;
    found.id = seen.id;
    found.sample = d_capture.sample + seen.start;
    found.samples = seen.stop - seen.start;
    found.rate_hz = d_capture.rate_hz;
    found.center_hz = d_capture.center_hz;
    found.time_s = d_capture.time_s + static_cast<double>(seen.start) / found.rate_hz;
    found.frequency_hz = found.center_hz.value_or(0) + seen.frequency * found.rate_hz;
    found.bandwidth_hz = seen.bandwidth * found.rate_hz;
    found.power_db = detection::to_db(seen.power);
    if (seen.noise > 0) {
        found.snr_db = detection::to_db(seen.power / seen.noise);
    }
    found.in_dbm = levels_in_dbm || known.level_offset_db;
    found.power_db += known.level_offset_db.value_or(0);
    const auto is_finite = [](auto value) { return std::isfinite(std::abs(value)); };
    if (!seen.covariance.empty() &&
        std::all_of(seen.covariance.begin(), seen.covariance.end(), is_finite) &&
        std::all_of(seen.antenna_noise.begin(), seen.antenna_noise.end(), is_finite)) {
        found.covariance = seen.covariance;
        found.noise = seen.antenna_noise;
        found.snapshots = seen.snapshots;
    }

    found.airtime = seen.airtime;
    found.cause = seen.cause;
    found.kind = kind_of(found, d_is_first_visit && seen.from_start && seen.to_end);
    return found;
}

//! A signal is judged by where its centre lies.
bool signal_list::is_wanted(const signal& found) const
{
    const double offset = found.offset_hz();
    const int channel = d_settings.channel_of(offset / found.rate_hz);
    const bool has_power =
        found.power_db > detection::silence_db + 1 + known.level_offset_db.value_or(0);
    return has_power && channel >= 0 && channel < d_settings.channels() &&
           known.passes(offset, offset) && !known.ignores(offset, offset, found.center_hz) &&
           !(min_snr_db && found.snr_db && *found.snr_db < *min_snr_db);
}

bool signal_list::continues(const waiting& earlier, const measurement& seen) const
{
    const signal& before = earlier.so_far;
    const double rate = d_capture.rate_hz;
    const double reach = std::min(before.bandwidth_hz, seen.bandwidth * rate) / 2;
    return seen.from_start && earlier.capture < d_capture.sample && before.rate_hz == rate &&
           before.center_hz == d_capture.center_hz &&
           std::abs(before.offset_hz() - seen.frequency * rate) <= reach + earlier.resolution_hz;
}

void signal_list::follow_bearings(const std::vector<measurement>& on)
{
    auto before = std::exchange(d_bearings, {});
    for (const measurement& seen : on) {
        if (locate && seen.cause.empty() && seen.length() >= tuning::glimpse * d_capture.rate_hz) {
            bearing_history& bearings = d_bearings[seen.id] = std::move(before[seen.id]);
            bearings.take(seen.glimpses, describe(seen), d_capture.time_s, false, locate);
        }
    }
}

void signal_list::list(const signal& found, const bearing_history& bearings)
{
    if (!is_wanted(found)) {
        return;
    }
    if (!locate || found.kind == signal_kind::artefact) {
        d_listed.push_back(found);
        return;
    }
    bool is_first = true;
    for (signal& part : bearings.emitters(found, locate(found))) {
        part.id = std::exchange(is_first, false) ? found.id : d_next_id++;
        d_listed.push_back(std::move(part));
    }
}

void signal_list::drop_absent(const std::vector<measurement>& on)
{
    const auto may_go_on = [&](const waiting& earlier) {
        const signal& before = earlier.so_far;
        if (before.center_hz != d_capture.center_hz || before.rate_hz != d_capture.rate_hz) {
            const double now_s =
                d_capture.time_s + static_cast<double>(d_length) / d_capture.rate_hz;
            return std::abs(now_s - earlier.last_seen_s) < tuning::longest_absence;
        }
        return earlier.capture == d_capture.sample ||
               std::any_of(on.begin(), on.end(), [&](auto& it) { return continues(earlier, it); });
    };
    const auto over = std::stable_partition(d_waiting.begin(), d_waiting.end(), may_go_on);
    std::for_each(over, d_waiting.end(), [this](waiting& it) {
        it.so_far.kind = kind_of(it.so_far,
                                 it.so_far.kind == signal_kind::steady &&
                                     it.so_far.center_hz != d_capture.center_hz);
        list(it.so_far, it.bearings);
    });
    d_waiting.erase(over, d_waiting.end());
}

void signal_list::end_stream()
{
    for (const waiting& earlier : std::exchange(d_waiting, {})) {
        list(earlier.so_far, earlier.bearings);
    }
    d_tunings.clear();
}

std::vector<signal> signal_list::unlisted(const std::vector<measurement>& on)
{
    std::vector<signal> signals;
    auto before = std::exchange(d_emitters, {});
    for (const measurement& seen : on) {
        signal found = describe(seen);
        const auto earlier = std::find_if(
            d_waiting.begin(), d_waiting.end(), [&](auto& it) { return continues(it, seen); });
        if (earlier != d_waiting.end()) {
            signal whole = earlier->so_far;
            extend(whole, found, seen.length() / (seen.length() + earlier->samples_seen));
            found = std::move(whole);
        }
        if (!is_wanted(found)) {
            continue;
        }
        if (!locate || found.kind == signal_kind::artefact) {
            signals.push_back(std::move(found));
            continue;
        }
        const auto followed = d_bearings.find(seen.id);
        if (followed != d_bearings.end()) {
            const double now_s = d_capture.time_s + static_cast<double>(d_length) / found.rate_hz;
            const std::vector<signal> present = followed->second.present(found, now_s);
            signals.insert(signals.end(), present.begin(), present.end());
            if (!present.empty()) {
                continue;
            }
        }
        add_emitters(found, d_emitters[found.id] = std::move(before[found.id]), signals);
    }
    return signals;
}

// For a signal that is too new or faint for a glimpse. Bearings take long to find, so they are
// found anew only as it grows.
void signal_list::add_emitters(const signal& found,
                               std::vector<signal>& emitters,
                               std::vector<signal>& to)
{
    const double then = emitters.empty() ? 0 : emitters.front().duration_s();
    if (found.duration_s() >= then + std::min(then, tuning::glimpse)) {
        emitters = locate(found);
    }
    for (const signal& emitter : emitters) {
        signal& now = to.emplace_back(emitters.size() > 1 ? emitter : found);
        now.samples = found.samples;
        now.kind = found.kind;
        now.bearing_deg = emitter.bearing_deg;
        now.bearing_sigma_deg = emitter.bearing_sigma_deg;
        now.bearing_aliases_deg = emitter.bearing_aliases_deg;
        now.bearing_echo_deg = emitter.bearing_echo_deg;
        now.bearing_note = emitter.bearing_note;
    }
}

} // namespace gr::csl::kernel
