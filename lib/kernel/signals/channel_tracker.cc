// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/channel_tracker.h"

#include "kernel/signals/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

float from_db(float level)
{
    return std::pow(10.0F, std::fmin(std::fmax(level, -300.0F), 300.0F) / 10);
}

void add_covariance(sighting& sums, const detection& found, std::size_t channel, float weight)
{
    const std::size_t antennas = found.noise_powers.size() / found.score.size();
    const std::size_t pairs = antennas * antennas;
    sums.covariance.resize(pairs);
    sums.noises.resize(antennas);
    for (std::size_t i = 0; i < pairs; ++i) {
        sums.covariance[i] += weight * found.signal_covariances[channel * pairs + i];
    }
    for (std::size_t m = 0; m < antennas; ++m) {
        sums.noises[m] += weight * found.noise_powers[channel * antennas + m];
    }
    sums.snapshots += found.snapshots[channel];
}

} // namespace

channel_tracker::channel_tracker(kernel::settings settings, id_source& ids)
    : d_settings(std::move(settings)), d_ids(ids), d_power(d_settings.channels())
{
}

std::vector<sighting> channel_tracker::add(std::int64_t samples, const detection& found)
{
    d_start = d_end;
    d_end += samples;
    for (const int channel : found.occupied) {
        d_power[channel] = from_db(found.power_db[channel]);
    }
    std::vector<std::pair<float, range>> runs;
    for (const range run : find_runs(found)) {
        runs.emplace_back(*std::max_element(&d_power[run.low], &d_power[run.high - 1] + 1), run);
    }
    std::sort(runs.begin(), runs.end(), [](auto& a, auto& b) { return a.first > b.first; });
    for (const auto& [peak, run] : runs) {
        track& signal = track_for(run, peak);
        const bool is_first_run = signal.sums.end < d_end;
        signal.peak = is_first_run ? std::max(peak, (signal.peak + peak) / 2) : signal.peak;
        extend(signal, run, found);
    }

    std::vector<sighting> ended;
    std::vector<track> going_on;
    for (track& signal : d_tracks) {
        if (signal.sums.end == d_end || is_hidden(signal, found)) {
            going_on.push_back(signal);
        } else if (signal.evidence >= tuning::least_evidence) {
            ended.push_back(measure(signal));
        }
    }
    d_tracks = std::move(going_on);
    return ended;
}

std::vector<range> channel_tracker::find_runs(const detection& found) const
{
    std::vector<range> runs;
    for (auto channel = found.occupied.begin(); channel != found.occupied.end();) {
        range run{*channel, *channel};
        for (; channel != found.occupied.end() && *channel == run.high; ++channel) {
            ++run.high;
        }
        const auto parts = split_at_valleys(d_power.data(), run, tuning::valley_ratio);
        runs.insert(runs.end(), parts.begin(), parts.end());
    }
    return runs;
}

//! The track in its place that is nearest in level. A faint carrier does not take in the strong
//! bursts over it, which it would chain together; but a first period may hold only a burst's edge.
channel_tracker::track& channel_tracker::track_for(range run, float peak)
{
    track* nearest = nullptr;
    const auto distance = [peak](const track& it) { return std::abs(std::log(peak / it.peak)); };
    for (track& signal : d_tracks) {
        const bool is_taken = signal.sums.end == d_end;
        const bool is_dwarfed = signal.periods > 1 && peak > tuning::dwarfing_ratio * signal.peak &&
                                run.size() > signal.channels.size();
        if (signal.channels.overlaps(run) && !is_taken && !is_dwarfed &&
            (nearest == nullptr || distance(signal) < distance(*nearest))) {
            nearest = &signal;
        }
    }
    if (nearest != nullptr) {
        return *nearest;
    }
    track& signal = d_tracks.emplace_back();
    signal.sums.id = d_ids.next();
    signal.sums.start = signal.sums.end = d_start;
    signal.energy.resize(d_power.size());
    signal.noise_energy.resize(d_power.size());
    return signal;
}

void channel_tracker::extend(track& signal, range run, const detection& found)
{
    const auto samples = static_cast<double>(d_end - d_start);
    const bool has_floor = !found.floor_db.empty() && !found.snr_db.empty();
    for (int channel = run.low; channel < run.high; ++channel) {
        const float noise = has_floor ? from_db(found.floor_db[channel]) : 0;
        signal.energy[channel] +=
            samples *
            (has_floor ? double{noise} * from_db(found.snr_db[channel]) : d_power[channel]);
        signal.noise_energy[channel] += samples * noise;
        signal.evidence += found.threshold > 0
                               ? std::max(1.0, found.score[channel] / found.threshold)
                               : tuning::least_evidence;
        if (d_settings.antennas() > 1 && !found.snapshots.empty()) {
            add_covariance(signal.sums, found, channel, static_cast<float>(samples));
        }
    }
    signal.sums.end = d_end;
    signal.sums.in_dbm = found.in_dbm;
    signal.channels = run;
    signal.samples += samples;
    ++signal.periods;
}

//! A period that does not show a signal's channels to be free does not end it.
bool channel_tracker::is_hidden(const track& signal, const detection& found) const
{
    const auto is_covered = [&](const track& other) {
        return other.sums.end == d_end && other.channels.overlaps(signal.channels) &&
               other.peak > tuning::dwarfing_ratio * signal.peak;
    };
    // One missed period does not end a signal that is only just strong enough to be seen.
    const bool is_flickering =
        signal.sums.end == d_start && signal.evidence < tuning::least_evidence * signal.periods;
    return !found.valid || is_flickering ||
           (signal.periods > 2 &&
            (found.overloaded || std::any_of(d_tracks.begin(), d_tracks.end(), is_covered)));
}

sighting channel_tracker::measure(const track& signal) const
{
    const occupied_band band = find_occupied_band(signal.energy);
    const double width = d_settings.relative_width();
    const int first = std::min(static_cast<int>(band.low), d_settings.channels() - 1);
    const int last = std::max(first + 1, static_cast<int>(std::ceil(band.high)));
    sighting seen = signal.sums;
    seen.from_start = seen.start == 0;
    seen.is_lasting = signal.periods >= tuning::least_faint_periods &&
                      signal.evidence >= tuning::least_evidence * signal.periods &&
                      signal.samples >= tuning::together_share * seen.length();
    seen.frequency = d_settings.relative_edge(0) + band.centroid * width;
    seen.bandwidth = (last - first) * width;
    seen.resolution = width;
    seen.time_step = signal.samples / signal.periods;
    seen.power = band.power / signal.samples;
    for (int channel = first; channel < last; ++channel) {
        seen.noise += signal.noise_energy[channel] / signal.samples;
    }
    for (auto& value : seen.covariance) {
        value /= static_cast<float>(signal.samples);
    }
    for (float& value : seen.noises) {
        value /= static_cast<float>(signal.samples);
    }
    return seen;
}

std::vector<sighting> channel_tracker::on() const
{
    std::vector<sighting> seen;
    for (const track& signal : d_tracks) {
        if (signal.evidence >= tuning::least_evidence) {
            seen.push_back(measure(signal));
        }
    }
    return seen;
}

std::vector<sighting> channel_tracker::finish()
{
    std::vector<sighting> seen = on();
    for (sighting& signal : seen) {
        signal.to_end = signal.end == d_end;
    }
    d_tracks.clear();
    d_start = d_end = 0;
    return seen;
}

std::int64_t channel_tracker::complete() const
{
    std::int64_t first = d_end;
    for (const track& signal : d_tracks) {
        if (signal.evidence < tuning::least_evidence) {
            first = std::min(first, signal.sums.start);
        }
    }
    return first;
}

} // namespace gr::csl::kernel::listing
