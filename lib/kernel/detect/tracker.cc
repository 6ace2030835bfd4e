// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/tracker.h"

#include "kernel/detect/search.h"
#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"

#include <cmath>
#include <numeric>
#include <tuple>

namespace gr::csl::kernel {

void tracker::advance()
{
    // 1. The signals that are known claim their cells, the strongest first.
    d_tracks.sort([](const signal_track& a, const signal_track& b) { return a.level > b.level; });
    for (signal_track& signal : d_tracks) {
        follow(signal);
    }
    // 2. What is left over starts new tracks, or proves to be more of an old one.
    detect();
    // 3. Tracks that belong together are joined, and those that are over are listed.
    review(false);
}

void tracker::finish(std::int64_t samples)
{
    d_samples = samples;
    review(true);
}

// Detecting

void tracker::detect()
{
    std::vector<box> tried;
    bool strongest_only = true;
    for (bool has_found = true; std::exchange(has_found, false);) {
        std::vector<std::pair<double, box>> seeds;
        std::vector<box> pools = d_grid.find_seeds(options.evidence, strongest_only);
        // Fine pools come first, and a coarse one over them would only blur what they show.
        std::stable_sort(pools.begin(), pools.end(), [](const box& a, const box& b) {
            return a.area() < b.area();
        });
        for (const box& pool : pools) {
            const auto overlaps = [&](const box& other) { return other.overlaps(pool); };
            const auto is_finer = [&](const auto& seed) {
                return seed.second.area() < pool.area() && overlaps(seed.second);
            };
            if (std::none_of(tried.begin(), tried.end(), overlaps) &&
                std::none_of(seeds.rbegin(), seeds.rend(), is_finer)) {
                seeds.emplace_back(level_and_peak(d_grid, pool).first, pool);
            }
        }
        // The strongest is fitted first, and claims its skirts.
        std::stable_sort(seeds.begin(), seeds.end(), [](const auto& a, const auto& b) {
            return a.first > b.first;
        });
        for (const auto& [was, seed] : seeds) {
            if (has_found && strongest_only && was * tuning::box_range < seeds.front().first) {
                break; // the stronger ones' leftovers come first
            }
            if (level_and_peak(d_grid, seed).first < was) {
                continue;
            }
            const box fitted = strongest_part(d_grid, fit_box(d_grid, seed, 0), options.channels);
            if (is_signal(fitted)) {
                start_track(fitted);
                has_found = true;
            } else {
                tried.push_back(seed);
                const bool was_strong = was * d_grid.looks() > 2 * options.evidence;
                has_found = has_found || (was_strong && std::exchange(strongest_only, false));
            }
        }
    }
}

bool tracker::is_signal(const box& fitted) const
{
    const double level = level_and_peak(d_grid, fitted).first;
    const double evidence = evidence_in(d_grid, fitted.width(), fitted.length(), level);
    // No receiver is clean while a far stronger signal is on.
    const auto dwarfs = [&](const signal_track& other) {
        const bool is_exposed = fitted.length() <= d_grid.sizes().margin ||
                                other.extent.bins_from(fitted) < 3 * other.extent.width();
        return is_exposed && other.extent.frames_from(fitted) < 0 &&
               other.power() >
                   tuning::clean_range * (level - 1) * fitted.width() * d_grid.gain(fitted.start);
    };
    const bool is_doubtful =
        d_grid.sizes().leak > 1 && std::any_of(d_tracks.begin(), d_tracks.end(), dwarfs);
    if (level >= tuning::least_level && evidence >= (is_doubtful ? 2.5 : 1) * options.evidence) {
        return true;
    }
    if (is_doubtful || fitted.length() > d_grid.sizes().leak ||
        fitted.width() <= tuning::widest_zoomed || evidence < 0.6 * options.evidence) {
        return false;
    }
    // A brief signal may fill only a part of its frames. Trying all its edges has a price.
    const double share = std::clamp(d_grid.frames_in(d_grid.time_edges(fitted, level)) /
                                        static_cast<double>(fitted.length()),
                                    0.4,
                                    1.0);
    const double timed = 1 + (level - 1) / share;
    return timed >= tuning::least_level &&
           evidence_in(d_grid, fitted.width(), fitted.length() * share, timed) >=
               options.evidence + tuning::timing_penalty;
}

//! Whether a box holds a click or a crash, which has no room for a symbol.
bool tracker::is_impulse(const box& fitted, double level) const
{
    if (d_grid.sizes().leak == 1 || fitted.stop == d_grid.end() ||
        fitted.length() > d_grid.sizes().leak || fitted.width() <= tuning::widest_zoomed) {
        return false;
    }
    const interval on = d_grid.time_edges(fitted, level);
    const double length = on.stop - on.start;
    return length <= tuning::longest_impulse ||
           (length <= 2 * tuning::longest_impulse &&
            length * fitted.width() * d_grid.sizes().bin_width < tuning::click_cycles);
}

void tracker::start_track(box fitted)
{
    const auto signal = d_tracks.emplace(d_tracks.end());
    signal->id = d_next_id++;
    // What is brief, while the whole band is lifted, is a piece of whatever lifts it.
    signal->is_in_lift = d_grid.is_lifted(fitted.start) || d_grid.is_lifted(fitted.stop - 1);
    if (signal->is_in_lift && fitted.length() <= frame{2} * d_grid.sizes().leak &&
        fitted.stop < d_grid.end()) {
        box whole = fitted.across(0, d_grid.bins());
        whole.start += d_grid.is_lifted(whole.start) ? 0 : whole.length() - 1;
        while (whole.start > fitted.start && d_grid.is_lifted(whole.start - 1)) {
            --whole.start;
        }
        while (!d_grid.is_lifted(whole.stop - 1)) {
            --whole.stop;
        }
        const auto is_longer = [&](frame t) {
            return t >= d_grid.begin() && t < d_grid.end() && d_grid.is_lifted(t);
        };
        const bool is_brief = !is_longer(whole.start - 2) && !is_longer(whole.stop + 1);
        fitted = is_brief && level_and_peak(d_grid, whole).first >
                                 (tuning::floor_tolerance + tuning::least_level) / 2
                     ? whole
                     : fitted;
    }
    signal->extent = fitted;
    std::tie(signal->level, signal->peak) = level_and_peak(d_grid, fitted);
    signal->is_impulse = signal->has_ended = signal->is_paused = is_impulse(fitted, signal->level);
    // A keyed signal or a chirp shows its whole band only across its pauses.
    const auto usual = static_cast<frame>(hang(*signal));
    signal->is_keyed = true;
    const frame pause = std::min<frame>(static_cast<frame>(hang(*signal)), d_grid.sizes().margin);
    signal->is_keyed = false;
    if (pause > 0) {
        const box whole = strongest_part(d_grid, fit_box(d_grid, fitted, pause), options.channels);
        const double level = level_and_peak(d_grid, whole).first;
        const bool has_spread =
            whole.width() > 2 * fitted.width() &&
            (level < 2 * tuning::least_level ||
             (level - 1) * whole.width() > 1.5 * (signal->level - 1) * fitted.width());
        const bool is_train =
            whole.length() > 2 * fitted.length() && (usual >= pause || whole.length() > 3 * pause);
        if (is_train && whole.overlaps(fitted) && !has_spread) {
            signal->is_keyed = true;
            signal->extent = fitted = whole;
            std::tie(signal->level, signal->peak) = level_and_peak(d_grid, fitted);
        }
    }
    signal->level_frames = static_cast<double>(fitted.length());
    signal->followed = fitted.stop;
    signal->gain = std::max(d_grid.gain(fitted.stop - 1), 1e-30F);
    // A weak signal may seem to be off, by chance, in the first frames.
    signal->from_start = static_cast<double>(fitted.start - d_grid.sizes().first) *
                             evidence_in(d_grid, fitted.width(), fitted.length(), signal->level) <=
                         tuning::edge_evidence * signal->level_frames;
    if (signal->from_start && signal->level > tuning::box_range) { // unless its edge shows
        const box first =
            fitted.during(fitted.start, std::min(fitted.stop, fitted.start + d_grid.sizes().leak));
        signal->from_start =
            d_grid.time_edges(first, signal->level).start <= d_grid.sizes().hop / 2;
    }
    signal->predates_clipping = !is_clipping(fitted.during(fitted.start, fitted.start + 1));
    claim(*signal, fitted.start, fitted.stop);
    fit_core(*signal);
    follow(*signal);
    join_pieces(signal);
}

// Grouping

//! Merges the signal with every track that is more of the same transmission.
tracker::place tracker::join_pieces(place signal)
{
    const grouping rules(d_grid, options.channels);
    const auto review = [&] {
        signal->is_part =
            std::any_of(d_tracks.begin(), d_tracks.end(), [&](const signal_track& it) {
                return rules.is_part(*signal, it);
            });
    };
    review();
    for (auto other = d_tracks.begin(); other != d_tracks.end();) {
        const double pause = std::max(hang(*signal), hang(*other));
        const auto parts_them = [&](const signal_track& third) {
            return grouping::lies_between(third, *signal, *other);
        };
        if (other == signal ||
            !(rules.are_pieces(*signal, *other, pause) || rules.are_twins(*signal, *other)) ||
            std::any_of(d_tracks.begin(), d_tracks.end(), parts_them)) {
            ++other;
            continue;
        }
        merge(*signal, *other, true);
        d_tracks.erase(other);
        follow(*signal);
        review();
        other = d_tracks.begin();
    }
    return signal;
}

//! \param widens the piece is as much the signal as the rest is, and not a skirt or a click
void tracker::merge(signal_track& whole, const signal_track& piece, bool widens)
{
    const auto energy = [](const signal_track& it) {
        return std::accumulate(it.sums.energy.begin(), it.sums.energy.end(), 0.0);
    };
    const bool piece_leads = widens && energy(piece) > energy(whole);
    signal_track rest = piece;
    if (piece_leads) {
        std::swap(whole, rest);
    }
    const bool is_click = piece.extent.length() <= d_grid.sizes().leak &&
                          whole.extent.length() > d_grid.sizes().margin;
    const bool is_outside = 2 * whole.extent.bins_from(piece.extent) >= -piece.extent.width();
    const bool is_stray = piece.extent.width() > tuning::crossing * whole.extent.width() &&
                          piece.level < tuning::faint_level;
    if (!widens && is_outside && (whole.clipped || is_click || is_stray)) {
        return; // splatter is no part of its bandwidth
    }
    whole.sums.add(rest.sums);
    if (!widens) {
        return;
    }
    whole.forgotten.resize(d_grid.bins());
    std::transform(rest.forgotten.begin(),
                   rest.forgotten.end(),
                   whole.forgotten.begin(),
                   whole.forgotten.begin(),
                   std::plus<>());
    const double shared = std::max<frame>(0, -whole.extent.frames_from(rest.extent)) /
                          static_cast<double>(std::max<frame>(
                              1, std::min(whole.extent.length(), rest.extent.length())));
    whole.frames_on += rest.frames_on - shared * std::min(whole.frames_on, rest.frames_on);
    whole.id = std::min(whole.id, rest.id);
    whole.peak = std::max(whole.peak, rest.peak);
    whole.from_start = whole.from_start || rest.from_start;
    whole.is_keyed = whole.is_keyed || rest.is_keyed;
    whole.clipped = whole.clipped || rest.clipped;
    whole.level = 1 + std::max(whole.power(), rest.power()) / (whole.gain * whole.extent.width());
    whole.extent.start = std::min(whole.extent.start, rest.extent.start);
    whole.extent.stop = std::max(whole.extent.stop, rest.extent.stop);
    whole.sums.noise += rest.sums.noise;
    whole.sums.frames += rest.sums.frames;
    accumulate(rest.surroundings.data(), d_grid.bins(), whole.surroundings.data());
    fit_core(whole);
    whole.followed = whole.extent.stop;
    whole.confirm(whole.extent.stop);
}

void tracker::time(signal_track& signal) const
{
    const box& extent = signal.extent;
    const frame reach = d_grid.sizes().leak;
    const auto edges = [&](frame start, frame stop) {
        return d_grid.time_edges(extent.during(start, stop), signal.level);
    };
    const bool is_off = signal.is_paused || signal.has_ended || d_samples;
    if (signal.timed.start != extent.start) {
        signal.on.start =
            edges(extent.start, std::min(extent.stop, extent.start + 2 * reach)).start;
        signal.timed.start = extent.start;
    }
    if (!is_off) {
        signal.on.stop = d_grid.samples_of(extent).stop;
    } else if (signal.timed.stop != extent.stop) {
        signal.on.stop = edges(std::max(extent.start, extent.stop - 2 * reach), extent.stop).stop;
        signal.timed.stop = extent.stop;
    }
}

void tracker::review(bool is_last)
{
    for (auto signal = d_tracks.begin(); signal != d_tracks.end(); ++signal) {
        const frame length = signal->extent.length();
        // A keyed signal may be in a pause as the capture begins.
        const double unseen = static_cast<double>(signal->extent.start - d_grid.sizes().first) +
                              (signal->is_keyed ? 0 : d_grid.sizes().leak);
        signal->from_start = signal->from_start ||
                             unseen <= std::min(hang(*signal), static_cast<double>(length) / 8);
        if (length >= 2 * signal->reviewed || (signal->is_paused && length > signal->reviewed) ||
            signal->has_ended) {
            join_pieces(signal);
            signal->reviewed = signal->extent.length();
        }
        if (!signal->is_part || signal->extent.length() > d_grid.sizes().margin) {
            time(*signal);
        }
    }
    for (auto signal = d_tracks.begin(); is_last && signal != d_tracks.end(); ++signal) {
        signal->is_cut_off = true;
        join_pieces(signal);
    }
    // The weakest go first, so that they find what they are part of.
    d_tracks.sort(
        [](const signal_track& a, const signal_track& b) { return a.power() < b.power(); });
    for (auto signal = d_tracks.begin(); signal != d_tracks.end();) {
        const auto searched = static_cast<double>(d_grid.end() - frame{2} * d_grid.sizes().margin);
        const bool is_over = signal->has_ended &&
                             static_cast<double>(signal->extent.stop) + hang(*signal) < searched;
        const double seconds = (signal->on.stop - signal->on.start) / options.rate;
        if ((is_last || is_over) && close(signal)) {
            signal = d_tracks.erase(signal);
            continue;
        }
        if (seconds > tuning::longest_entry && !signal->is_part && !signal->has_ended) {
            d_ended.push_back(measure(*signal, outline(*signal)));
            signal->id = d_next_id++;
            signal->on.start = signal->on.stop;
            signal->from_start = true;
            signal->sums = {};
            signal->frames_on = 0;
            signal->forgotten.clear();
            signal->frames_fitted = 0;
            signal->surroundings.assign(d_grid.bins(), 0);
        }
        ++signal;
    }
    constexpr std::size_t most_listed = 64;
    const auto is_needed = [this](const signal_track& cause) {
        return cause.extent.stop >= d_grid.begin() ||
               std::any_of(d_tracks.begin(), d_tracks.end(), [&](const signal_track& it) {
                   return !it.from_start && it.extent.frames_from(cause.extent) < 0;
               });
    };
    while (!d_listed.empty() && (d_listed.size() > most_listed || !is_needed(d_listed.front()))) {
        d_listed.pop_front();
    }
}

//! Lists a track, or gives it to the one that it is part of. False if it must wait.
bool tracker::close(place signal)
{
    const grouping rules(d_grid, options.channels);
    const bool is_image = rules.own_cause(*signal) == "image";
    const auto is_whole = [&](const signal_track& other) {
        return !is_image && rules.is_part(*signal, other);
    };
    const auto whole = std::find_if(d_tracks.rbegin(), d_tracks.rend(), is_whole);
    if (whole != d_tracks.rend()) {
        merge(*whole, *signal, false);
        return true;
    }
    if (std::any_of(d_listed.begin(), d_listed.end(), is_whole)) {
        return true;
    }
    time(*signal);
    const bool is_artefact = !cause_of(*signal).empty();
    for (auto other = d_tracks.begin(); other != d_tracks.end() && !is_artefact; ++other) {
        if (other == signal) {
            continue;
        }
        if (!d_samples && !other->has_ended && rules.may_become_whole(*signal, *other)) {
            return false;
        }
    }
    // Its parts that have a longer hang go with it.
    d_tracks.remove_if([&](const signal_track& other) {
        const bool goes =
            other.is_paused && rules.is_part(other, *signal) && rules.own_cause(other) != "image";
        if (goes) {
            merge(*signal, other, false);
        }
        return goes;
    });
    measurement found = measure(*signal, outline(*signal));
    // The best box of a patch of noise is at its peak, and all of it is weaker than that.
    const double evidence = evidence_in(
        d_grid, signal->extent.width(), signal->extent.length(), 1 + found.power / found.noise);
    // A hump in the floor has as much evidence, but is not seen to come and go.
    const bool is_plain = evidence > tuning::plain_evidence && !found.from_start && !found.to_end;
    const bool is_faint = found.power < tuning::least_snr * found.noise && !is_plain &&
                          signal->extent.length() > d_grid.sizes().leak &&
                          signal->extent.length() <= d_grid.sizes().depth;
    const bool is_residue =
        found.cause == "dc" && signal->extent.length() <= d_grid.sizes().margin; // of its removal
    if (d_grid.sizes().leak == 1 || !(is_faint || is_residue)) {
        d_ended.push_back(std::move(found));
    }
    if (!is_artefact) {
        d_listed.push_back(*signal);
    }
    return true;
}

// Measuring

std::string tracker::cause_of(const signal_track& signal) const
{
    const grouping rules(d_grid, options.channels);
    std::string cause = rules.own_cause(signal);
    const auto is_cause = [&](const signal_track& other) {
        return !(cause = rules.cause_in(signal, other)).empty();
    };
    return !cause.empty() || std::any_of(d_tracks.begin(), d_tracks.end(), is_cause) ||
                   std::any_of(d_listed.begin(), d_listed.end(), is_cause)
               ? cause
               : "";
}

signal_track::outline tracker::outline(const signal_track& signal) const
{
    const cell_sums& sums = signal.sums;
    std::optional<cell_sums> unclipped; // what lies further out is the receiver's
    if (signal.clipped) {
        std::vector<double>& energy = unclipped.emplace(sums).energy;
        const double low = energy_quantile(energy, 0.1);
        const double high = energy_quantile(energy, 0.9);
        const double reach = 3 + (high - low) / 4;
        std::fill_n(energy.begin(), std::max(0, static_cast<int>(low - reach)), 0);
        std::fill(energy.begin() + std::min(d_grid.bins(), static_cast<int>(high + reach)),
                  energy.end(),
                  0);
    }
    return {d_grid.occupied_band(unclipped ? *unclipped : sums), cause_of(signal), sums.frames};
}

measurement tracker::measure(const signal_track& signal, const signal_track::outline& shape) const
{
    const cell_sums& sums = signal.sums;
    measurement found;
    found.id = signal.id;
    found.from_start = signal.from_start;
    // Nothing tells a pause, or a faint signal's fade, from an end that the capture's follows
    // closely.
    const double unseen =
        d_samples ? (static_cast<double>(*d_samples) - signal.on.stop) / d_grid.sizes().hop -
                        static_cast<double>(signal.covered)
                  : HUGE_VAL;
    found.to_end = unseen <= 0.5 + std::min(hang(signal) + 2, sums.frames / 8) ||
                   (d_samples && !signal.is_paused && signal.level < tuning::faint_level);
    const bool is_first_part = signal.on.start < d_grid.samples_of(signal.extent).start +
                                                     tuning::longest_entry / 2 * options.rate;
    // A user's long hang may make it steady. If it does not, an edge that was seen stands.
    const auto is_seen = [&](double frames_away) {
        return options.hang && !(found.from_start && found.to_end) &&
               signal.level > tuning::faint_level && frames_away > 2 * d_grid.sizes().leak + 2;
    };
    const bool starts_unseen =
        signal.from_start && is_first_part && !is_seen(signal.on.start / d_grid.sizes().hop);
    found.start = starts_unseen ? 0 : std::llround(std::max(0.0, signal.on.start));
    found.stop =
        found.to_end && !is_seen(unseen)
            ? *d_samples
            : std::min<std::int64_t>(std::llround(signal.on.stop), d_samples.value_or(INT64_MAX));
    found.stop = std::max(found.stop, found.start + 1);

    const band& occupied = shape.occupied;
    found.frequency = occupied.centre;
    found.bandwidth = occupied.width;
    found.resolution = d_grid.sizes().bin_width;
    // A long signal was not seen in every frame, and a short one fills no frame.
    const double timed =
        d_grid.frames_in({signal.on.start, std::max(signal.on.stop, signal.on.start + 1)});
    const bool is_short = signal.extent.length() <= d_grid.sizes().margin;
    const double frames = is_short ? timed : std::max(1.0, std::min(timed, sums.frames));
    found.power = std::accumulate(sums.energy.begin(), sums.energy.end(), 0.0) / frames;
    found.noise = sums.noise / std::max(1.0, sums.frames) * occupied.width / found.resolution;
    for (const std::complex<double> value : sums.covariance) {
        found.covariance.emplace_back(value / frames);
    }
    for (const double value : sums.antenna_noise) {
        found.antenna_noise.push_back(static_cast<float>(value / frames));
    }
    found.snapshots = sums.snapshots;
    found.glimpses = sums.glimpses;
    const double least = std::min(1.0, 1 / (found.length() * found.bandwidth));
    found.airtime = signal.extent.length() <= d_grid.sizes().leak
                        ? 1
                        : std::clamp(signal.frames_on * d_grid.sizes().hop /
                                         (signal.on.stop - signal.on.start + 1),
                                     least,
                                     1.0);
    found.cause = shape.cause;
    // A faint lift of the whole band may be the floor's own.
    const bool is_lift = is_short && d_grid.sizes().leak > 1 &&
                         (signal.is_in_lift || found.bandwidth > tuning::filled_share) &&
                         found.power < tuning::doubtful_pulse * found.noise;
    if (signal.is_impulse || is_lift) {
        found.cause = "impulse";
    }
    return found;
}

std::vector<measurement> tracker::on() const
{
    std::vector<measurement> found;
    for (const signal_track& signal : d_tracks) {
        if (!signal.is_part && signal.sums.frames > 0) {
            const double grown = signal.sums.frames - signal.shown.frames;
            if (grown < 0 || grown > std::min(signal.shown.frames / 4, tuning::band_memory) ||
                signal.is_paused) {
                signal.shown = outline(signal);
            }
            found.push_back(measure(signal, signal.shown));
        }
    }
    return found;
}

frame tracker::complete() const
{
    frame first = d_grid.begin();
    for (const signal_track& signal : d_tracks) {
        first = signal.is_part ? std::min(first, signal.extent.start) : first;
    }
    return first;
}

} // namespace gr::csl::kernel
