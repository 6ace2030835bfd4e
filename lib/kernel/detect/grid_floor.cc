// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/grid_floor.h"

#include "kernel/detect/floor_curve.h"
#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"
#include "kernel/math/quantile.h"

#include <numeric>

namespace gr::csl::kernel {

namespace {

constexpr float unseen = HUGE_VALF;
constexpr int tile_cells = 64;

//! Lowers each value to the highest that a whole window about it stays above.
std::vector<float> opening(std::vector<float> values, Index window)
{
    Eigen::Map<Eigen::ArrayXf> all(values.data(), static_cast<Index>(values.size()));
    const Index places = all.size() - window + 1;
    Eigen::ArrayXf lowest = all.head(places);
    for (Index shift = 1; shift < window; ++shift) {
        lowest = lowest.min(all.segment(shift, places));
    }
    all.setZero();
    for (Index shift = 0; shift < window; ++shift) {
        all.segment(shift, places) = all.segment(shift, places).max(lowest);
    }
    return values;
}

} // namespace

grid_floor::grid_floor(spectrogram& spectra, receiver known, double rate)
    : d_spectra(spectra), d_known(std::move(known)), d_rate(rate),
      d_block(std::max(8, spectra.bins() / 256 * 8)), d_idle_counts(spectra.bins() / d_block),
      d_blocks(d_idle_counts.size())
{
}

void grid_floor::take(const antenna_noise& found, frame unread)
{
    d_unit = is_known() ? d_unit : found.density;
    const auto differs = [](double was, double is) { return std::abs(was - is) > was / 4; };
    d_looks = found.looks;
    if (!d_antenna_gains.empty() && std::equal(d_antenna_gains.begin(),
                                               d_antenna_gains.end(),
                                               found.gains.begin(),
                                               std::not_fn(differs))) {
        return;
    }
    d_antenna_gains = found.gains;
    const auto kept =
        std::count_if(found.gains.begin(), found.gains.end(), [](double gain) { return gain > 0; });
    std::vector<double> weights;
    for (const double gain : found.gains) {
        weights.push_back(
            gain > 0 ? 1 / (gain * static_cast<double>(kept) * d_unit * d_spectra.bank().gain())
                     : 0);
    }
    d_spectra.set_weights(weights, unread);
}

//! Each block of bins is averaged over its quiet moments, of `some` frames each, so that bursts
//! leave no mark.
std::vector<float> grid_floor::quiet_spectrum(int some, double& frames, std::vector<bool>& is_busy)
{
    const int bins = d_spectra.bins();
    const int block = tile_cells / some;
    std::vector<std::vector<float>> rows;
    int filled = some;
    for (frame t = d_spectra.begin();
         t < std::min<frame>(d_spectra.end(), Index{2} * d_spectra.strip());
         ++t) {
        if (!d_spectra.has_gap(t) && sum_row(d_spectra.power(t), bins) < 1e20F) {
            filled = filled == some ? (rows.emplace_back(bins), 1) : filled + 1;
            accumulate(d_spectra.power(t), bins, rows.back().data());
        }
    }
    rows.resize(rows.size() > 1 && filled < some ? rows.size() - 1 : rows.size());
    frames = rows.size() > 1 ? some * static_cast<double>(rows.size()) : filled;
    std::vector<float> sums(bins);
    for (int low = 0; low < bins && !rows.empty(); low += block) {
        const int width = std::min(block, bins - low);
        const auto level = [&](const std::vector<float>& row) { return sum_row(&row[low], width); };
        d_values.resize(rows.size());
        std::transform(rows.begin(), rows.end(), d_values.begin(), level);
        const double gate = quantile(d_values, 0.15) * (1 + 5 / std::sqrt(tile_cells * d_looks));
        const auto quiet =
            std::count_if(d_values.begin(), d_values.end(), [&](double it) { return it <= gate; });
        std::fill_n(is_busy.begin() + low, width, 4 * quiet < 3 * static_cast<Index>(rows.size()));
        for (const std::vector<float>& row : rows) {
            const float weight =
                level(row) <= gate
                    ? static_cast<float>((rows.size() > 1 ? 1.0 / some : 1 / frames) /
                                         static_cast<double>(quiet))
                    : 0;
            accumulate(&row[low], weight, width, &sums[low]);
        }
    }
    return sums;
}

//! The periods' own fit, through the lower bins of each cell, and then from bin to bin.
std::vector<double> grid_floor::fit_curve(const std::vector<float>& quiet, double frames)
{
    const int bins = d_spectra.bins();
    const auto frequency = [&](double k) { return d_spectra.first_frequency() + k / bins; };
    const std::vector<cell>& cells = d_spectra.cells();
    const band_layout layout(cells, d_known, d_rate);
    cell_levels levels(layout.size());
    levels.folded = levels.folded_square = levels.unmixing_error =
        Eigen::ArrayXd::Zero(layout.size());
    const float least =
        *std::max_element(quiet.begin(), quiet.end()) / static_cast<float>(tuning::dynamic_range) +
        1e-20F;
    for (Index c = 0; c < layout.size(); ++c) {
        d_values.clear();
        for (auto k = std::lround((cells[c].low - frequency(-0.5)) * bins);
             d_values.empty() || frequency(k) < cells[c].high;
             ++k) {
            d_values.push_back(quiet[(k + bins) % bins] + least);
        }
        const double gate = quantile(d_values, 0.2) * (1.2 + 5 / std::sqrt(frames * d_looks));
        const auto end =
            std::partition(d_values.begin(), d_values.end(), [&](double it) { return it <= gate; });
        const auto count = static_cast<double>(end - d_values.begin());
        levels.own[c] = std::accumulate(d_values.begin(), end, 0.0) / (count * layout.reference[c]);
        levels.looks[c] = count * frames * d_looks / 2;
    }
    const double scale = levels.own.mean();
    levels.own /= scale;
    floor_curve curve(layout, tuning::grid_ripple);
    curve.fit(levels, find_band_shape(levels, layout, false, false));

    std::vector<std::pair<double, double>> points;
    for (Index c = 0; c < layout.size(); ++c) {
        points.emplace_back(cells[c].position() / 2,
                            std::log(scale * layout.reference[c] * curve.floor()[c]));
    }
    std::sort(points.begin(), points.end());
    std::vector<double> floor(bins);
    for (int k = 0; k < bins; ++k) {
        const auto next =
            std::lower_bound(points.begin(), points.end(), std::pair(frequency(k), 0.0));
        const auto [low, below] = next == points.begin() ? *next : next[-1];
        const auto [high, above] = next == points.end() ? next[-1] : *next;
        floor[k] = std::exp(
            high > low ? below + (above - below) * (frequency(k) - low) / (high - low) : below);
        if (layout.has_reference) { // its spurs are floor too
            const double known =
                mean_density(d_known.floor, {frequency(k - 1), frequency(k + 1), 0}) / d_unit;
            floor[k] = known > tuning::shelf_depth * floor[k] ? 2 * known : floor[k];
        }
    }
    return floor;
}

void grid_floor::learn_first_shape()
{
    const int bins = d_spectra.bins();
    double frames = 0;
    std::vector<bool> is_busy(bins);
    // A wide signal that pauses for single frames, as an idle cell does, shows the floor only then.
    std::vector<bool> is_keyed(bins);
    const std::vector<float> brief = quiet_spectrum(1, frames, is_keyed);
    std::vector<float> quiet = quiet_spectrum(8, frames, is_busy);
    for (int low = 0; low + tile_cells <= bins; low += tile_cells) {
        const float share = sum_row(&brief[low], tile_cells) / sum_row(&quiet[low], tile_cells);
        if (share * tuning::keyed_floor < 1) {
            std::copy_n(&brief[low], tile_cells, &quiet[low]);
            std::fill_n(is_busy.begin() + low, tile_cells, true);
        }
    }
    const std::vector<double> curve = fit_curve(quiet, frames);
    d_shape.assign(curve.begin(), curve.end());
    std::vector<float> levels(bins);
    std::transform(quiet.begin(), quiet.end(), d_shape.begin(), levels.begin(), std::divides<>());

    // Every receiver has faint lines of its own, which would be found now and then.
    const double chance = 1 / std::sqrt(frames * d_looks);
    d_lines.assign(bins, 1e-12F);
    std::vector<float> but_lines = levels;
    for (int k = 2; k + 2 < bins; ++k) {
        but_lines[k] = std::min(levels[k],
                                std::max({levels[k] / static_cast<float>(tuning::faint_line),
                                          levels[k - 2],
                                          levels[k + 2]}));
        if (but_lines[k] > tuning::first_idle_margin * (1 + 3 * chance)) {
            but_lines[k] = HUGE_VALF;
        } else if (levels[k] > but_lines[k] * (1 + 3 * chance) &&
                   std::max(levels[k - 2], levels[k + 2]) <
                       tuning::floor_tolerance * (1 + 3 * chance)) {
            d_lines[k] = static_cast<float>(tuning::floor_tolerance * quiet[k]);
        }
    }
    for (const int k : {0, 1, bins - 2, bins - 1}) {
        but_lines[k] =
            levels[k] > tuning::first_idle_margin * (1 + 3 * chance) ? HUGE_VALF : levels[k];
    }
    std::vector<float> steps = smooth(but_lines, frames);
    for (int k = 0; k < bins; ++k) {
        d_shape[k] *= steps[k] > 0 ? steps[k] : 1;
        is_busy[k] = is_busy[k] || but_lines[k] == HUGE_VALF;
    }
    prepare(is_busy);
    d_values.assign(d_shape.begin(), d_shape.end());
    d_middling = median(d_values);
}

bool grid_floor::wants_to_learn()
{
    return ++d_strips < tuning::shape_memory || d_strips % 4 == 0;
}

void grid_floor::learn(const std::vector<float>& all,
                       const std::vector<float>& unclaimed,
                       double frames)
{
    d_scatter *= 1 - 1.0 / tuning::shape_memory;
    d_scatter_count *= 1 - 1.0 / tuning::shape_memory;
    const int bins = d_spectra.bins();
    const auto gate = static_cast<float>(frames * tuning::floor_tolerance *
                                         (1 + 3 / std::sqrt(frames * d_looks)));
    std::vector<float> levels(bins);
    std::vector<bool> is_busy(bins);
    for (int k = 0; k < bins; ++k) {
        levels[k] = all[k] <= gate ? unclaimed[k] / static_cast<float>(frames) : HUGE_VALF;
        is_busy[k] =
            all[k] > std::min(gate, static_cast<float>(tuning::floor_tolerance) * unclaimed[k]);
    }
    const std::vector<float> steps = smooth(levels, frames);
    const auto idle = static_cast<float>(bins - std::count(steps.begin(), steps.end(), 0.0F));
    const float mean = std::accumulate(steps.begin(), steps.end(), 0.0F) / idle; // is the gain's
    const float rate =
        1 / static_cast<float>(1 + std::min<std::int64_t>(d_strips, tuning::shape_memory));
    for (int k = 0; k < bins; ++k) {
        // Smoothing alone is blind to some ripples, and would let others grow.
        d_shape[k] *= steps[k] > 0 ? 1 + rate * ((steps[k] + levels[k]) / (2 * mean) - 1) : 1;
    }
    prepare(is_busy);
}

//! The mean of the finite levels about each, or 0 where it or most of those are not finite.
std::vector<float> grid_floor::smooth(const std::vector<float>& levels, double frames) const
{
    const int bins = d_spectra.bins();
    std::vector<int> counts(bins + 1);
    std::vector<double> totals(bins + 1);
    for (int k = 0; k < bins; ++k) {
        const bool is_idle = levels[k] < HUGE_VALF;
        counts[k + 1] = counts[k] + (is_idle ? 1 : 0);
        totals[k + 1] = totals[k] + (is_idle ? levels[k] : 0);
    }
    const auto reach =
        static_cast<int>(std::max(4.0, tuning::shape_looks / (2 * frames * d_looks)));
    std::vector<float> means(bins);
    for (int k = 0; k < bins; ++k) {
        const int low = std::max(0, k - reach);
        const int high = std::min(bins, k + reach + 1);
        const int count = counts[high] - counts[low];
        if (levels[k] < HUGE_VALF && 2 * count > high - low) {
            means[k] = static_cast<float>(totals[high] - totals[low]) / static_cast<float>(count);
        }
    }
    return means;
}

//! Readies a new shape for use. The gain is kept to the bins that are not busy, if there are
//! enough.
void grid_floor::prepare(const std::vector<bool>& is_busy)
{
    const int bins = d_spectra.bins();
    const bool has_enough = std::count(is_busy.begin(), is_busy.end(), false) >= bins / 32;
    d_inverse.resize(bins);
    d_idle_inverse.resize(bins);
    d_idle_counts.setZero();
    for (int k = 0; k < bins; ++k) {
        d_shape[k] = std::max(d_shape[k], d_lines[k]);
        d_inverse[k] = 1 / d_shape[k];
        d_idle_inverse[k] = has_enough && is_busy[k] ? 0 : d_inverse[k];
    }
    for (Index b = 0; b < d_idle_counts.size(); ++b) {
        const auto first = d_idle_inverse.begin() + b * d_block;
        d_idle_counts[b] = static_cast<float>(d_block - std::count(first, first + d_block, 0.0F));
    }
    const auto looks = static_cast<float>(d_looks);
    const Index pairs = d_idle_counts.size() - 1;
    const Eigen::ArrayXf counts = d_idle_counts.head(pairs) + d_idle_counts.tail(pairs);
    d_pair_bounds =
        (counts * looks >= 8).select((1 + 2 / (counts * looks).sqrt()) / counts, HUGE_VALF);
    d_block_gates = 1.2F * d_idle_counts + 3 * (d_idle_counts / looks).sqrt();
}

//! The mean of the idle bins, in the blocks that no burst has lifted.
float grid_floor::measure_level(frame t)
{
    const auto blocks = static_cast<int>(d_blocks.size());
    const float total =
        sum_blocks(d_spectra.power(t), d_idle_inverse.data(), d_block, blocks, d_blocks.data());
    if (d_spectra.has_gap(t) || !(total > 0 && total < 1e30F)) {
        return unseen;
    }
    // The lowest goes by a bound, or small blocks would win by chance.
    const float lowest =
        ((d_blocks.head(blocks - 1) + d_blocks.tail(blocks - 1) + 1e-30F) * d_pair_bounds)
            .minCoeff();
    float sum = 0;
    float count = 0;
    for (int b = 0; b < blocks; ++b) {
        const auto is_low = static_cast<float>(d_blocks[b] <= lowest * d_block_gates[b]);
        sum += is_low * d_blocks[b];
        count += is_low * d_idle_counts[b];
    }
    const float level = sum > 0 ? sum / count : total / static_cast<float>(d_spectra.bins());
    for (int b = 0; t % 8 == 0 && b < blocks; ++b) {
        const float idle = d_idle_counts[b];
        if (2 * idle > static_cast<float>(d_block)) {
            const float excess = d_blocks[b] / level - idle;
            d_scatter += std::min(excess * excess * d_looks / idle, 12.0); // a burst counts no more
            ++d_scatter_count;
        }
    }
    return std::max(level, total / static_cast<float>(tuning::dynamic_range));
}

// A lift that is brief, and stands out from the floor's own flutter, may be a signal that fills the
// band, so it is left in. An opening tells it from a step.
std::vector<frame_gain> grid_floor::gains(frame start, frame stop)
{
    if (d_shape.empty()) {
        learn_first_shape();
    }
    const frame kept = std::max(d_first_level, start - lookahead());
    d_levels.erase(d_levels.begin(), d_levels.begin() + (kept - d_first_level));
    d_first_level = kept;
    const frame last = std::min(d_spectra.end(), stop + lookahead());
    for (frame t = kept + static_cast<frame>(d_levels.size()); t < last; ++t) {
        d_levels.push_back(t >= d_spectra.begin() ? measure_level(t) : unseen);
    }
    const Index window = std::min<Index>(lookahead(), last - kept);
    const std::vector<float> opened = opening(d_levels, window);
    d_values.clear();
    for (frame t = start; t < stop; ++t) {
        if (d_levels[t - kept] < unseen) {
            d_values.push_back(d_levels[t - kept] / opened[t - kept]);
        }
    }
    std::vector<frame_gain> gains(stop - start);
    if (d_values.empty()) {
        return gains;
    }
    d_flutter += (std::min(quantile(d_values, 0.25), 2.0) - d_flutter) /
                 static_cast<double>(std::min<std::int64_t>(1 + d_strips, 4));
    if (d_usual_gain == 0) {
        d_values.assign(d_levels.begin(), d_levels.end());
        d_values.erase(std::remove(d_values.begin(), d_values.end(), unseen), d_values.end());
        d_usual_gain = quantile(d_values, 0.25);
    }
    const double most =
        std::min(tuning::sure_lift, std::max(tuning::floor_tolerance, std::pow(d_flutter, 5)));
    d_values.clear();
    for (frame t = start; t < stop; ++t) {
        if (d_levels[t - kept] < unseen) {
            const double usual = std::max(opened[t - kept] * d_flutter, d_usual_gain);
            d_values.push_back(std::min<double>(d_levels[t - kept], most * usual));
            const double level = d_values.back();
            // A dip that is small or brief may be chance, and would lift every cell.
            const auto near = d_levels.begin() + std::max<frame>(0, t - kept - 4);
            const double around = *std::max_element(near, std::min(near + 9, d_levels.end()));
            gains[t - start] = {
                static_cast<float>(3 * around > usual ? std::max(level, usual) : around),
                static_cast<float>(level < most * usual ? level : usual),
                level >= most * usual};
        }
    }
    d_usual_gain = quantile(d_values, 0.25);
    d_least_gain = std::min(d_least_gain, d_usual_gain);
    return gains;
}

} // namespace gr::csl::kernel
