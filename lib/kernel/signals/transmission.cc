// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/transmission.h"

#include "kernel/signals/edges.h"
#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

constexpr std::int64_t most_powers = 1024;

//! Whether each is strong when the other is weak.
bool take_turns(const transmission& a, const transmission& b)
{
    const auto known = [](const transmission& it) {
        return it.first + static_cast<std::int64_t>(it.powers.size());
    };
    // Without the first and last frames, where both rise and fall together.
    const std::int64_t first = std::max(a.first, b.first) + 1;
    const std::int64_t last = std::min(known(a), known(b)) - 1;
    // Steps, and not levels, whose slow fading would often go opposite ways by chance.
    double squares_a = 0;
    double squares_b = 0;
    double products = 0;
    double product_squares = 0;
    for (std::int64_t frame = first + 1; frame < last; ++frame) {
        const double x = a.powers[frame - a.first] - a.powers[frame - 1 - a.first];
        const double y = b.powers[frame - b.first] - b.powers[frame - 1 - b.first];
        squares_a += x * x;
        squares_b += y * y;
        products += x * y;
        product_squares += x * y * x * y;
    }
    if (!(std::max(squares_a, squares_b) <
          tuning::dwarfing_ratio * std::min(squares_a, squares_b))) {
        return false;
    }
    const double correlation = products / std::sqrt(squares_a * squares_b);
    const double deviations = -products / std::sqrt(product_squares);
    // The nearer they are to perfect opposites, the fewer steps it takes.
    return correlation < tuning::tone_correlation &&
           deviations > tuning::tone_deviations * std::min(1.0, 1.5 + correlation);
}

//! Whether the spectrum between them stays high.
bool are_bridged(const transmission& a, const transmission& b)
{
    const double least =
        std::min(a.energy_in(a.all_bins), b.energy_in(b.all_bins)) / tuning::bridge_ratio;
    const int last = std::max(a.all_bins.low, b.all_bins.low);
    for (int k = std::min(a.all_bins.high, b.all_bins.high); k < last; ++k) {
        if (a.sums.energy(k) + b.sums.energy(k) < least) {
            return false;
        }
    }
    return true;
}

//! A pulse that fills much of the band is too short to show a whole spectrum.
bool are_one_pulse(const transmission& a, const transmission& b, int all)
{
    const range span = a.all_bins.joined(b.all_bins);
    const std::int64_t apart = std::max(std::abs(a.start - b.start), std::abs(a.end - b.end));
    return std::max(a.frames(), b.frames()) <= tuning::margin_frames && 4 * apart <= all &&
           4 * span.size() >= all && span.size() <= 2 * (a.all_bins.size() + b.all_bins.size());
}

//! Whether `weak` is no more than `strong` has been seen to spread there.
bool is_splatter(const transmission& weak, const transmission& strong)
{
    constexpr int click_frames = 3;
    if (weak.first < strong.first - 2 || weak.last > strong.last + 2 || weak.level > strong.level) {
        return false;
    }
    const double share = weak.frames() <= click_frames ? 1 / tuning::skirt_ratio
                                                       : static_cast<double>(weak.frames()) /
                                                             static_cast<double>(strong.frames());
    // The weak one's own cells are missing from the strong one's, so look beside them too.
    const range near = weak.all_bins.widened(click_frames + 1);
    const range skirt = near.overlaps(strong.all_bins) ? weak.all_bins : near;
    return weak.energy_in(weak.all_bins) < tuning::skirt_ratio * share * strong.energy_in(skirt) &&
           (weak.frames() <= click_frames || weak.level * tuning::level_jump < strong.level);
}

} // namespace

double transmission::energy_in(range band) const
{
    double sum = 0;
    for (int k = band.low; k < band.high; ++k) {
        sum += sums.energy(k);
    }
    return sum / std::max(1, band.size());
}

double transmission::fit(const piece& next, std::int64_t origin, pause_rule pauses) const
{
    constexpr double least_likeness = 0.25;
    const range& band = next.core.bins;
    const std::int64_t pause = origin + next.core.rows.low - std::max(last, hidden);
    const double ratio = std::max(level / next.level, next.level / level);
    const std::int64_t weaker_frames = level < next.level ? frames() : next.core.rows.size();
    if (!all_bins.widened(1).overlaps(band) ||
        (ratio > tuning::level_jump && weaker_frames > tuning::margin_frames)) {
        return 0;
    }
    double likeness = 1.0 * band.within(bins).size() / band.joined(bins).size();
    // A signal that is only just seen in a window is seen in parts, and not in every window.
    const bool is_faint =
        std::max(level, next.level) < 1 + tuning::faint_snr &&
        std::max<std::int64_t>(frames(), next.core.rows.size()) > tuning::window_frames / 4;
    if (is_faint && 2 * likeness >= least_likeness && pause <= tuning::window_frames) {
        return likeness;
    }
    const int longest = pauses.frames(std::max(band.size(), bins.size()));
    // A chirp or a fading signal moves within its band, with no pause and at one level.
    const bool moves = pause <= std::min(longest, 1) && ratio < tuning::valley_ratio &&
                       std::max(band.size(), bins.size()) <= 4 * std::min(band.size(), bins.size());
    if (!moves && (likeness < least_likeness || pause > longest)) {
        return 0;
    }
    return std::max(likeness, 0.01) / (1 + std::log(ratio));
}

void transmission::add(const piece& next,
                       spectrogram& grid,
                       const background& usual,
                       const window& view)
{
    const range rows = next.core.rows.within(view.own);
    const std::int64_t from = view.first + rows.low;
    const std::int64_t to = view.first + rows.high;
    const range band = next.core.bins;
    if (frames() == 0) {
        first = last = from;
        all_bins = band;
        start = find_start(next, grid, usual, view);
    }
    bins =
        last > view.first + view.own.low && frames() > 0 && from < last ? bins.joined(band) : band;
    all_bins = all_bins.joined(band);
    level = next.level;
    if (to >= last) {
        last = to;
        // Nothing is shorter than its bandwidth allows.
        const std::int64_t shortest = grid.bins() / band.size();
        end = std::max(start + shortest, find_end(next, grid, usual, view));
    }
    sums.add(next.sums);
    powers.resize(std::min(frames(), most_powers));
    const float noise = loops::sum(&usual.level()[band.low], band.size());
    for (std::int64_t frame = std::max(from, first); frame < std::min(to, first + most_powers);
         ++frame) {
        powers[frame - first] += loops::sum(grid.power(frame) + band.low, band.size()) - noise;
    }
}

bool transmission::belongs_with(const transmission& other, int all) const
{
    constexpr int slack = 2;
    const auto both =
        static_cast<double>(std::min(last, other.last) - std::max(first, other.first));
    const auto either =
        static_cast<double>(std::max(last, other.last) - std::min(first, other.first));
    if (both <= 0) {
        return false;
    }
    const bool are_together = both + slack >= tuning::together_share * either;
    return are_one_pulse(*this, other, all) || is_splatter(*this, other) ||
           is_splatter(other, *this) ||
           (are_together && (take_turns(*this, other) || are_bridged(*this, other)));
}

void transmission::absorb(const transmission& other)
{
    if (other.first < first) {
        powers.insert(powers.begin(), std::min(first - other.first, most_powers), 0);
        first = other.first;
    }
    last = std::max(last, other.last);
    powers.resize(std::min(frames(), most_powers));
    for (std::size_t i = 0; i < other.powers.size() && other.first - first + i < powers.size();
         ++i) {
        powers[other.first - first + i] += other.powers[i];
    }
    // A much weaker part does not move the edges, which it shows less clearly.
    if (other.level * tuning::valley_ratio > level) {
        start = std::min(start, other.start);
        end = std::max(end, other.end);
        all_bins = all_bins.joined(other.all_bins);
    }
    sums.add(other.sums);
}

sighting transmission::measure(const spectrogram& grid, const background& usual, bool is_last) const
{
    constexpr double impulse_samples = 4; // of its own bandwidth
    sighting seen;
    seen.id = id;
    // Nothing is known beyond the middles of the first and last frames, and a long signal may
    // happen to dip there.
    constexpr int dip = 6; // periods of its bandwidth
    constexpr int lengths_per_dip = 50;
    const std::int64_t slack =
        grid.hop() / 4 +
        std::min<std::int64_t>(dip * grid.bins() / bins.size(), (end - start) / lengths_per_dip);
    seen.from_start = start <= grid.hop() + slack;
    seen.to_end = is_last && end >= grid.frames() * grid.hop() - slack;
    seen.start = seen.from_start ? 0 : start;
    seen.end = end;
    sums.measure(grid, usual.floor(), seen);
    if (is_gain) {
        seen.cause = "gain";
    } else if (seen.bandwidth > 0.5 && seen.length() * seen.bandwidth <= impulse_samples) {
        seen.cause = "impulse";
    }
    return seen;
}

} // namespace gr::csl::kernel::listing
