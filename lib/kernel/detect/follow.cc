// SPDX-License-Identifier: GPL-3.0-or-later
// How the tracker follows one signal through new frames, and claims its cells.
#include "kernel/detect/tracker.h"
#include "kernel/detect/tuning.h"

#include <cmath>

namespace gr::csl::kernel {

double tracker::hang(const signal_track& signal) const
{
    const double bandwidth = signal.extent.width() * d_grid.sizes().bin_width * options.rate;
    const double usual = std::clamp(tuning::hang_cycles / bandwidth,
                                    signal.is_keyed ? tuning::keyed_hang : 0,
                                    tuning::longest_hang);
    const bool is_blip = signal.extent.length() <= d_grid.sizes().leak &&
                         signal.level < tuning::faint_level &&
                         signal.extent.width() > 4 * tuning::widest_zoomed;
    if (signal.is_impulse || (is_blip && options.hang && d_grid.sizes().leak > 1)) {
        return 0; // or it would collect whatever follows in its band
    }
    const double frames_a_second = options.rate / d_grid.sizes().hop;
    // A faint signal fades out of sight, for a part of the time that it has been seen.
    const double fade =
        signal.level < tuning::faint_level && signal.extent.width() <= tuning::widest_zoomed
            ? std::min(signal.sums.frames, tuning::longest_fade * frames_a_second)
            : 0;
    // The repeats of a long message lie further apart than short packets do.
    const bool is_long = static_cast<double>(signal.extent.length()) > 4 * usual * frames_a_second;
    return std::max(
        fade,
        options.hang.value_or(is_long && usual == tuning::longest_hang ? 1.5 * usual : usual) *
            frames_a_second);
}

//! A few bins on each side that are not a neighbour's: first those below, then as many above.
std::vector<int> tracker::flank_bins(const signal_track& signal) const
{
    constexpr std::size_t count = 8;
    const box& own = signal.extent;
    std::vector<char> is_taken(d_grid.bins());
    for (const signal_track& other : d_tracks) {
        if (other.extent.bins_from(own) >= 0 && !other.has_ended) {
            const int skirt = 2 + other.extent.width() / 4;
            std::fill(is_taken.begin() + std::max(0, other.extent.low - skirt),
                      is_taken.begin() + std::min(d_grid.bins(), other.extent.high + skirt),
                      1);
        }
    }
    std::vector<int> bins;
    const int guard = 2 + own.width() / 4;
    for (int k = own.low - 1 - guard; k >= 0 && bins.size() < count; --k) {
        if (is_taken[k] == 0) {
            bins.push_back(k);
        }
    }
    const std::size_t below = bins.size();
    for (int k = own.high + guard; k < d_grid.bins() && bins.size() < 2 * count; ++k) {
        if (is_taken[k] == 0) {
            bins.push_back(k);
        }
    }
    return below == count && bins.size() == 2 * count ? bins : std::vector<int>();
}

//! The level on the quieter side: that of anything wider that covers the signal.
double tracker::flanks(const std::vector<int>& bins, frame t) const
{
    const float* row = d_grid.power(t);
    float below = 0;
    float above = 0;
    for (std::size_t i = 0, half = bins.size() / 2; i < half; ++i) {
        below += row[bins[i]];
        above += row[bins[half + i]];
    }
    return bins.empty() ? 0 : 2.0 * std::min(below, above) / static_cast<double>(bins.size());
}

//! A strong signal may lift the floor itself, and is none the weaker for that. True if its levels
//! had to change.
bool tracker::follow_gain(signal_track& signal, double mean, float gain)
{
    const double lift = gain / signal.gain;
    if (gain == 0 || (lift < 4 && 4 * lift > 1) ||
        mean < signal.level / lift / tuning::fading_range) {
        return false;
    }
    const bool is_unchanged =
        std::abs(std::log(mean * lift / signal.level)) < std::abs(std::log(mean / signal.level));
    if (is_unchanged && signal.level / std::min(1.0, lift) > tuning::fading_range &&
        mean > tuning::faint_level) {
        signal.level = 1 + (signal.level - 1) / lift;
        signal.peak /= static_cast<float>(lift);
        signal.gain = gain;
        return true;
    }
    signal.gain = 4 * mean > signal.level + 3 && lift < tuning::box_range ? gain : signal.gain;
    return false;
}

//! A signal's mean level in a frame, or none if something else covers it.
std::optional<tracker::sight> tracker::look(const signal_track& signal,
                                            const row_summary& row,
                                            const std::vector<int>& sides,
                                            frame t) const
{
    const int seen = signal.extent.width() - row.marked;
    const double mean =
        (row.sum - static_cast<float>(row.marked)) / static_cast<float>(std::max(1, seen));
    if (seen <= row.marked || row.peak > tuning::level_jump * signal.peak ||
        mean > tuning::level_jump * signal.level) {
        return std::nullopt;
    }
    const double lift = d_grid.gain(t) / signal.gain;
    const bool is_low = 4 * (mean - 1) < signal.level - 1;
    const bool is_odd = is_low || lift > 2 || mean * lift > 4 * signal.level;
    const bool may_drown = signal.predates_clipping && signal.power() < signal.gain * d_grid.bins();
    if (lift > (is_low ? 2 : tuning::box_range) ||
        (is_odd && may_drown && is_clipping({t - 1, t + 2}))) {
        return std::nullopt;
    }
    const double around = flanks(sides, t);
    if (around <= tuning::covering_level || mean >= 4 * around) {
        return sight{mean, seen};
    }
    return 8 * around > signal.level ? std::nullopt : std::optional(sight{1, seen});
}

void tracker::follow(signal_track& signal)
{
    box& extent = signal.extent;
    const frame first = std::max(signal.followed, d_grid.begin());
    if (signal.has_ended || first >= d_grid.end()) {
        return;
    }
    const frame old_stop = extent.stop;
    const auto test_within = [&](double range) {
        return on_off_test(1 + (signal.level - 1) / 2,
                           std::max(d_grid.tolerance(), signal.level / range));
    };
    on_off_test test = test_within(tuning::fading_range);
    on_off_test retest =
        test_within(tuning::box_range); // after a pause, a far weaker one is another
    const bool is_strong = signal.level > tuning::fading_range * d_grid.tolerance();
    const double longest_pause = hang(signal);
    const std::vector<int> sides = flank_bins(signal);
    std::vector<char> is_covered(d_grid.end() - first);
    double levels = 0; // of the frames that are on, and not yet surely so
    double on_frames = 0;
    float peak = 0;
    for (frame t = first; t < d_grid.end() && !signal.has_ended; ++t) {
        const row_summary row =
            summarise(d_grid.unclaimed(t) + extent.low, extent.width(), grid::hidden);
        if (follow_gain(signal, row.sum / static_cast<float>(extent.width()), d_grid.gain(t))) {
            test = test_within(tuning::fading_range);
            retest = test_within(tuning::box_range);
            levels = on_frames = peak = 0;
        }
        const std::optional<sight> seen = look(signal, row, sides, t);
        is_covered[t - first] = seen ? 0 : 1;
        if (seen) {
            const double evidence =
                seen->cells * d_grid.looks() * (signal.is_paused ? retest : test)(seen->level);
            signal.risen = signal.rise > 0 ? signal.risen : t;
            signal.rise = std::max(0.0, signal.rise + evidence);
            signal.fall -= evidence;
            signal.is_paused = signal.is_paused || signal.fall > tuning::edge_evidence;
            if (evidence > 0 || (!is_strong && !signal.is_paused)) {
                levels += seen->level;
                on_frames += 1;
                peak = std::max(peak, row.peak);
            }
        } else if (signal.from_start || signal.covered < extent.length()) {
            ++signal.covered; // it may go on unseen for as long as it has been seen
        }
        const frame back = signal.rise > 0 ? signal.risen : t + 1;
        if ((signal.is_paused || !seen) &&
            static_cast<double>(back - extent.stop - signal.covered) > longest_pause) {
            signal.has_ended = true;
        } else if (seen &&
                   (signal.is_paused ? signal.rise > tuning::edge_evidence : signal.fall <= 0)) {
            signal.confirm(t + 1);
            signal.level_frames = std::min(signal.level_frames, tuning::level_memory) + on_frames;
            signal.level += (levels - signal.level * on_frames) / signal.level_frames;
            levels = on_frames = 0;
        }
    }
    signal.followed = d_grid.end();
    if (extent.stop == old_stop) {
        return;
    }
    signal.peak = std::max(signal.peak, peak);
    const auto hides = [&](frame t) { return t >= first && is_covered[t - first] != 0; };
    for (frame t = std::max(old_stop, d_grid.begin()); t < extent.stop; ++t) {
        const frame start = t;
        while (t < extent.stop && !hides(t)) {
            ++t;
        }
        if (t > start) {
            claim(signal, start, t);
        }
        signal.frames_on += t < extent.stop ? 1 : 0; // under another signal
    }
    if (signal.sums.frames < tuning::band_memory || ++signal.follows % 4 == 0) {
        fit_core(signal);
    }
}

//! Takes the signal's bins in these frames, and its skirts for as far as they fall.
void tracker::claim(signal_track& signal, frame start, frame stop)
{
    const std::vector<float>& spectrum = d_grid.spectrum(start, stop);
    const auto frames = static_cast<double>(stop - start);
    const double chance = 1 / std::sqrt(frames * d_grid.looks());
    const box& core = signal.extent;
    const int reach = std::max(3, core.width());
    const auto descend = [&](int bin, int step, int end) {
        double lowest = std::max<double>(spectrum[bin], signal.level * frames / 8);
        for (; bin + step != end; bin += step) {
            const double next = spectrum[bin + step];
            if (next > lowest * (1.3 + 3 * chance) ||
                next <= frames * d_grid.tolerance() * (1 + 1.5 * chance)) {
                break;
            }
            lowest = std::min(lowest, std::max(next, lowest * std::min(0.9, 2 * chance)));
        }
        return bin;
    };
    int below = std::max(-1, core.low - 1 - reach);
    int above = std::min(d_grid.bins(), core.high + reach);
    for (const signal_track& other :
         d_tracks) { // a neighbour that is on for a part of the time looks low
        const box& its = other.extent;
        if (!other.is_part && !other.is_impulse && (!other.has_ended || its.stop > start)) {
            below = its.high <= core.low ? std::max(below, its.high - 1) : below;
            above = its.low >= core.high ? std::min(above, its.low) : above;
        }
    }
    const box taken{
        start, stop, descend(core.low, -1, below), descend(core.high - 1, 1, above) + 1};
    d_grid.measure(taken, core.low, core.high, signal.sums);
    d_grid.claim(taken);
    signal.frames_on += d_grid.frames_on(core.during(start, stop), signal.level);
    signal.surroundings.resize(spectrum.size());
    accumulate(spectrum.data(), d_grid.bins(), signal.surroundings.data());

    signal.clipped =
        signal.clipped || (signal.power() / signal.gain > d_grid.bins() && is_clipping(taken));
}

bool tracker::is_clipping(const box& cells) const
{
    if (d_clipping.empty()) {
        return false;
    }
    const interval samples = d_grid.samples_of(cells);
    return std::any_of(d_clipping.begin(), d_clipping.end(), [&](const interval& it) {
        return it.start < samples.stop && samples.start < it.stop;
    });
}

void tracker::fit_core(signal_track& signal) const
{
    const double power = signal.power() / signal.gain;
    const double outside = (1 - tuning::core_share) / 2;
    std::vector<double> recent = signal.sums.energy;
    if (signal.sums.frames > tuning::band_memory) {
        const double since =
            signal.sums.frames - std::max(signal.frames_fitted, tuning::band_memory);
        const double share = since / (since + tuning::band_memory);
        signal.forgotten.resize(recent.size());
        for (std::size_t k = 0; k < recent.size(); ++k) {
            recent[k] -= signal.forgotten[k];
            signal.forgotten[k] += share * recent[k];
        }
    }
    signal.frames_fitted = signal.sums.frames;
    const auto low = static_cast<int>(energy_quantile(recent, outside));
    const auto high = static_cast<int>(std::ceil(energy_quantile(recent, 1 - outside)));
    if (low < high) {
        signal.extent = signal.extent.across(low, high);
        signal.level = 1 + power / (high - low);
    }
}

void tracker::note_clipping(const interval& samples)
{
    d_clipping.push_back(samples);
    while (d_clipping.front().stop < d_grid.samples_of({d_grid.begin(), d_grid.end()}).start) {
        d_clipping.pop_front();
    }
}

} // namespace gr::csl::kernel
