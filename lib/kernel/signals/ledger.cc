// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/ledger.h"

#include "kernel/signals/artefacts.h"
#include "kernel/signals/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

constexpr std::size_t most_remembered = 256;
constexpr std::size_t most_waiting = 16384;

//! Adds a later sighting, which has this share of all the time that the signal was seen.
void extend(signal& whole, const signal& later, double share)
{
    const auto mix = [share](auto& old, auto value) {
        old += (value - old) * static_cast<float>(share);
    };
    whole.samples = later.sample + later.samples - whole.sample;
    mix(whole.frequency_hz, later.frequency_hz);
    mix(whole.bandwidth_hz, later.bandwidth_hz);
    mix(whole.power_db, later.power_db);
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

ledger::ledger(kernel::settings settings, id_source& ids)
    : d_settings(std::move(settings)), d_ids(ids)
{
}

void ledger::begin_stretch(const stream_position& where, bool is_next_part)
{
    d_stretch = where;
    if (is_next_part || d_tunings.size() > most_waiting) {
        d_tunings.clear();
    }
    d_is_first_visit = d_tunings.emplace(where.center_hz, where.rate_hz).second;
}

void ledger::note_period(std::int64_t start, std::int64_t end, bool clipped)
{
    d_length = end;
    if (!clipped) {
        return;
    }
    if (!d_clipped.empty() && d_clipped.back().second == start) {
        d_clipped.back().second = end;
        return;
    }
    d_clipped.emplace_back(start, end);
    if (d_clipped.size() > most_remembered) {
        d_clipped.pop_front();
    }
}

void ledger::enter(std::vector<sighting> ended, const std::vector<sighting>& on)
{
    std::stable_sort(ended.begin(), ended.end(), [](const sighting& a, const sighting& b) {
        return a.power > b.power;
    });
    const std::size_t listed = d_listed.size();
    for (sighting& seen : ended) {
        signal found = describe(seen, on);
        const bool waits = seen.to_end && (seen.from_start || is_long(found));
        const auto earlier = std::find_if(
            d_waiting.begin(), d_waiting.end(), [&](auto& it) { return continues(it, seen); });
        double samples_seen = seen.length();
        if (earlier != d_waiting.end()) {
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
                                 d_stretch.time_s + static_cast<double>(seen.end) / found.rate_hz,
                                 d_stretch.sample});
        } else {
            list(found);
        }
        seen.covariance = {};
        d_recent.push_back(std::move(seen));
    }
    std::stable_sort(d_listed.begin() + static_cast<std::ptrdiff_t>(listed),
                     d_listed.end(),
                     [](auto& a, auto& b) { return a.sample + a.samples < b.sample + b.samples; });
    while (d_recent.size() > most_remembered) {
        d_recent.pop_front();
    }
}

signal ledger::describe(const sighting& seen, const std::vector<sighting>& on) const
{
    signal found;
    found.id = seen.id;
    found.sample = d_stretch.sample + seen.start;
    found.samples = seen.end - seen.start;
    found.rate_hz = d_stretch.rate_hz;
    found.center_hz = d_stretch.center_hz;
    found.time_s = d_stretch.time_s + static_cast<double>(seen.start) / found.rate_hz;
    found.frequency_hz = found.center_hz.value_or(0) + seen.frequency * found.rate_hz;
    found.bandwidth_hz = seen.bandwidth * found.rate_hz;
    found.power_db = detection::to_db(seen.power);
    if (seen.noise > 0) {
        found.snr_db = detection::to_db(seen.power / seen.noise);
    }
    found.in_dbm = seen.in_dbm || known.level_offset_db;
    found.power_db += seen.in_dbm ? 0 : known.level_offset_db.value_or(0);
    const auto is_finite = [](auto value) { return std::isfinite(std::abs(value)); };
    if (!seen.covariance.empty() &&
        std::all_of(seen.covariance.begin(), seen.covariance.end(), is_finite) &&
        std::all_of(seen.noises.begin(), seen.noises.end(), is_finite)) {
        found.covariance = seen.covariance;
        found.noise = seen.noises;
        found.snapshots = seen.snapshots;
    }

    const bool clipped = std::any_of(d_clipped.begin(), d_clipped.end(), [&](const auto& span) {
        return span.first < seen.end && seen.start < span.second;
    });
    found.cause = seen.cause.empty() ? find_cause(seen, with_recent(on), clipped) : seen.cause;
    found.kind = kind_of(found, d_is_first_visit && seen.from_start && seen.to_end);
    return found;
}

bool ledger::accounts_for(const sighting& coarse, const std::vector<sighting>& fine) const
{
    const double offset_db = coarse.in_dbm ? known.level_offset_db.value_or(0) : 0;
    return is_accounted_for(coarse, with_recent(fine), std::pow(10, offset_db / 10));
}

std::vector<const sighting*> ledger::with_recent(const std::vector<sighting>& on) const
{
    std::vector<const sighting*> all;
    const auto address = [](const sighting& seen) { return &seen; };
    std::transform(on.begin(), on.end(), std::back_inserter(all), address);
    std::transform(d_recent.begin(), d_recent.end(), std::back_inserter(all), address);
    return all;
}

//! A signal is judged by where its centre lies.
bool ledger::is_wanted(const signal& found) const
{
    const double offset = found.offset_hz();
    const int channel = d_settings.channel_of(offset / found.rate_hz);
    const bool has_power =
        found.power_db > detection::silence_db + 1 + known.level_offset_db.value_or(0);
    return has_power && channel >= 0 && channel < d_settings.channels() &&
           known.passes(offset, offset) && !known.ignores(offset, offset, found.center_hz) &&
           !(min_snr_db && found.snr_db && *found.snr_db < *min_snr_db);
}

bool ledger::continues(const waiting& earlier, const sighting& seen) const
{
    const signal& before = earlier.so_far;
    const double rate = d_stretch.rate_hz;
    const double reach = std::min(before.bandwidth_hz, seen.bandwidth * rate) / 2;
    return seen.from_start && earlier.stretch < d_stretch.sample && before.rate_hz == rate &&
           before.center_hz == d_stretch.center_hz &&
           std::abs(before.offset_hz() - seen.frequency * rate) <= reach + earlier.resolution_hz;
}

void ledger::list(const signal& found)
{
    if (!is_wanted(found)) {
        return;
    }
    if (!locate || found.kind == signal_kind::artefact) {
        d_listed.push_back(found);
        return;
    }
    bool is_first = true;
    for (signal& part : locate(found)) {
        part.id = std::exchange(is_first, false) ? found.id : d_ids.next();
        d_listed.push_back(std::move(part));
    }
}

void ledger::drop_absent(const std::vector<sighting>& on)
{
    const auto may_go_on = [&](const waiting& earlier) {
        const signal& before = earlier.so_far;
        if (before.center_hz != d_stretch.center_hz || before.rate_hz != d_stretch.rate_hz) {
            const double now_s =
                d_stretch.time_s + static_cast<double>(d_length) / d_stretch.rate_hz;
            return std::abs(now_s - earlier.last_seen_s) < tuning::longest_absence;
        }
        return earlier.stretch == d_stretch.sample ||
               std::any_of(on.begin(), on.end(), [&](auto& it) { return continues(earlier, it); });
    };
    const auto over = std::stable_partition(d_waiting.begin(), d_waiting.end(), may_go_on);
    std::for_each(over, d_waiting.end(), [this](waiting& it) {
        it.so_far.kind = kind_of(it.so_far,
                                 it.so_far.kind == signal_kind::steady &&
                                     it.so_far.center_hz != d_stretch.center_hz);
        list(it.so_far);
    });
    d_waiting.erase(over, d_waiting.end());
}

void ledger::end_stretch()
{
    drop_absent({});
    d_length = 0;
    d_clipped.clear();
    d_recent.clear();
}

void ledger::end_stream()
{
    for (const waiting& earlier : std::exchange(d_waiting, {})) {
        list(earlier.so_far);
    }
    d_tunings.clear();
}

std::vector<signal> ledger::unlisted(const std::vector<sighting>& on)
{
    std::vector<signal> signals;
    for (const sighting& seen : on) {
        signal found = describe(seen, on);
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
        d_bearings.add(found, locate, signals);
    }
    d_bearings.end_round();
    return signals;
}

} // namespace gr::csl::kernel::listing
