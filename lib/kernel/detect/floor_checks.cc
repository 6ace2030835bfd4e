// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/floor_checks.h"

#include "kernel/detect/cell_reading.h"
#include "kernel/detect/tuning.h"
#include "kernel/math/quantile.h"

#include <cmath>
#include <utility>

namespace gr::csl::kernel {

void check_coherence(const antenna_selector& antennas,
                     const noise_model& noise,
                     const band_layout& layout,
                     floor_verdict& verdict)
{
    if (noise.covariance().rows() < 2 || verdict.misfolded) {
        return;
    }
    // Cables turn a signal's phase across the band, so the cells are not summed first.
    const band_reading& readings = antennas.readings();
    std::vector<double> values;
    const std::size_t stride = layout.upwards.size() / 24 + 1;
    for (std::size_t i = 0, idle = 0; i < layout.upwards.size(); ++i) {
        const Index c = layout.upwards[i];
        if (noise.curve().idle()[c] && idle++ % stride == 0) {
            values.push_back(coherence(readings[c]));
        }
    }
    // A carrier's phase noise is coherent too, but leaves the far cells alone.
    const double of_floor = quantile(values, 0.3);
    if (of_floor < tuning::doubtful_coherence) {
        return;
    }
    // What folds onto a cell is coherent too, so under compression its own part must be as well.
    const bool folds = readings.front().folded(0, 0) != 0.0;
    const double shared = folds ? std::min(of_floor, coherence(noise.covariance())) : of_floor;
    const bool surely_signal = shared >= tuning::sure_coherence;
    if (shared < tuning::doubtful_coherence) {
        return;
    }
    verdict.distrust(floor_fault::coherent);
    const double scale = antennas.unit() * mean_eigenvalue(noise.covariance());
    for (const Index c : layout.upwards) {
        const double own = std::min(coherence(readings[c]), 1 - 1e-6);
        const bool heard_itself = noise.levels().own[c] > 2 * noise.levels().deviation(c);
        if (surely_signal && heard_itself && own >= tuning::doubtful_coherence) {
            verdict.lift[c] = 1 / (1 - own);
            verdict.floor[c] = (1 - own) * noise.levels().own[c] * scale * layout.reference[c];
        }
    }
}

void check_troughs(const antenna_selector& antennas,
                   const noise_model& noise,
                   const band_layout& layout,
                   floor_verdict& verdict)
{
    const band_reading& readings = antennas.readings();
    std::vector<double> troughs;
    for (const Index c : layout.upwards) {
        if (noise.curve().idle()[c] && noise.curve().inner()[c]) {
            troughs.push_back(readings[c].trough);
        }
    }
    const double looks =
        readings.front().peak_snapshots * static_cast<double>(noise.covariance().rows());
    const double by_chance = std::exp(-2 / std::sqrt(looks) - 2 / looks);
    if (troughs.size() < 4 || layout.has_reference ||
        median(troughs) * tuning::doubtful_lift > by_chance) {
        return;
    }
    verdict.distrust(floor_fault::too_full);
    const double share = quantile(troughs, 0.25) / std::sqrt(by_chance);
    const double scale = antennas.unit() * mean_eigenvalue(noise.covariance());
    for (const Index c : layout.upwards) {
        const double floor = share * noise.floor(c);
        verdict.floor[c] = floor * scale;
        if (noise.levels().own[c] > tuning::doubtful_lift * floor) {
            verdict.lift[c] = noise.levels().own[c] / floor;
        }
    }
}

void check_holes(const noise_model& noise, const band_layout& layout, floor_verdict& verdict)
{
    int holes = 0;
    for (const Index c : layout.upwards) {
        const double depth = noise.floor(c) - noise.levels().own[c];
        const bool is_at_dc = std::abs(layout.band_positions[c]) < tuning::dc_notch;
        holes += noise.curve().inner()[c] && !is_at_dc &&
                         depth > (1 - 1 / tuning::hole_depth) * noise.floor(c) &&
                         depth > tuning::hole_gate *
                                     std::sqrt(noise.levels().variance(c, noise.floor(c)))
                     ? 1
                     : 0;
    }
    if (holes >= 2 && !layout.has_reference) {
        verdict.distrust(floor_fault::too_full);
    }
}

void floor_memory::forget()
{
    d_histories.clear();
}

void floor_memory::tune(double rate, double center)
{
    constexpr std::size_t most_cells = 1 << 22;
    d_tuning = {rate, center};
    if (d_histories.count(d_tuning) == 0 &&
        d_histories.size() * (d_floor.size() + 16) > most_cells) {
        forget();
    }
}

void floor_memory::check(const noise_model& noise,
                         const band_layout& layout,
                         double unit,
                         const pulse& loudest,
                         std::int64_t samples,
                         floor_verdict& verdict)
{
    d_layout = &layout;
    const double scale = unit * mean_eigenvalue(noise.covariance());
    d_floor = scale * layout.reference * noise.curve().floor();
    d_level = scale * layout.reference * noise.levels().own;
    d_floor_margin.resize(layout.size());
    d_level_margin.resize(layout.size());
    for (Index c = 0; c < layout.size(); ++c) {
        d_floor_margin[c] = 2 * d_floor[c] * noise.curve().floor_error(c);
        d_level_margin[c] = 2 * scale * layout.reference[c] * noise.levels().deviation(c);
    }
    d_total = std::max(d_level.mean(), d_floor.minCoeff());

    history& past = current();
    if (verdict.fault == floor_fault::gap) {
        return;
    }
    const auto age = static_cast<double>(std::exchange(past.samples, past.samples + samples));
    if (loudest.lift >= tuning::quiet_start && loudest.lasts &&
        age + static_cast<double>(loudest.start) < tuning::start_samples) {
        past = {{}, 0, past.samples};
        return;
    }
    const bool trusted = !verdict.misfolded && verdict.fault != floor_fault::too_full &&
                         verdict.fault != floor_fault::coherent;
    if (!layout.has_reference && (noise.levels().folded != 0).any()) {
        check_usual_shape(noise, past, verdict);
    }
    const bool pulsed = loudest.lift >= tuning::doubtful_pulse;
    if (pulsed) {
        mark_pulse(loudest, verdict);
    }
    if (layout.has_reference) {
        check_reference(verdict);
    } else if (past.floor.size() == 0 || !check_lift(past, age < tuning::start_samples, verdict)) {
        past.lifted_periods = pulsed && loudest.lasts ? 1 : 0;
        past.even_periods = std::min(2, past.even_periods + (noise.shape().even ? 1 : 0));
        if (trusted) {
            learn(past, pulsed);
        }
    }
}

//! Also takes the pulse out of the period's floor.
void floor_memory::mark_pulse(const pulse& loudest, floor_verdict& verdict)
{
    verdict.distrust(floor_fault::lifted);
    const double share = std::min(1.0, loudest.quiet / passed_quantile(d_floor, 0.5));
    d_floor *= share;
    d_floor_margin *= share;
    for (const Index c : d_layout->upwards) {
        const double position = d_layout->band_positions[c];
        const int band =
            std::clamp(static_cast<int>((position + 1) / 2 * pulse::bands), 0, pulse::bands - 1);
        if (loudest.lift >= tuning::sure_lift && loudest.ratios[band] >= 2 &&
            verdict.lift[c] == 0) {
            verdict.lift[c] = loudest.lift;
            verdict.floor[c] = d_floor[c];
        }
    }
}

//! Under compression, one period may be too noisy to show the floor beside a very wide signal.
void floor_memory::check_usual_shape(const noise_model& noise,
                                     history& past,
                                     floor_verdict& verdict)
{
    const cell_levels& now = noise.levels();
    past.usual_periods = std::min(past.usual_periods + 1, tuning::shape_periods);
    if (past.usual_periods == 1) {
        past.usual = now;
        return;
    }
    for (const auto part : {&cell_levels::own, &cell_levels::folded, &cell_levels::folded_square}) {
        past.usual.*part += (now.*part - past.usual.*part) / past.usual_periods;
    }
    past.usual.looks = now.looks * past.usual_periods;
    past.usual.unmixing_error = now.unmixing_error / std::sqrt(past.usual_periods);
    const band_shape usual = find_band_shape(past.usual, *d_layout, false, false);
    const double middle = passed_quantile(past.usual.own, 0.5);
    const bool is_absorbed = passed_quantile(noise.curve().floor(), 0.5) > middle / 2;
    if ((usual.ambiguous || !usual.droops) && is_absorbed) {
        verdict.distrust(floor_fault::filter_or_signal);
    }
}

void floor_memory::check_reference(floor_verdict& verdict)
{
    if (passed_quantile(d_floor / d_layout->reference, 0.75) > tuning::reference_doubt) {
        verdict.distrust(floor_fault::lifted);
    }
    for (const Index c : d_layout->upwards) {
        const double known = d_layout->reference[c];
        if (d_floor[c] - d_floor_margin[c] > tuning::reference_margin * known) {
            verdict.floor[c] = known;
            if (d_level[c] - d_level_margin[c] > known) {
                verdict.lift[c] = std::max(verdict.lift[c], d_level[c] / known);
            } else if (d_level[c] + d_level_margin[c] > tuning::reference_margin * known) {
                verdict.distrust(floor_fault::lifted);
            }
        }
    }
}

//! True if the floor stands over the remembered one, and is not yet accepted.
bool floor_memory::check_lift(history& past, bool starting, floor_verdict& verdict)
{
    const double splatter = tuning::splatter * std::max(0.0, d_total - past.total);
    const double lift = passed_quantile((d_floor - d_floor_margin - splatter) / past.floor, 0.75);
    if (lift < tuning::doubtful_lift) {
        return false;
    }
    // A gain lifts every cell of the passband. So if some stay down, the rest hold a signal.
    const double stopband = passed_quantile(past.floor, 0.5) / 10;
    const auto stayed =
        (d_layout->passed && past.floor > stopband && d_level - d_level_margin < 2 * past.floor &&
         d_level + d_level_margin < 0.7 * lift * past.floor)
            .count();
    const bool uneven = lift >= 4 && stayed >= std::max<Index>(2, d_layout->size() / 32);
    past.lifted_periods = uneven ? 0 : past.lifted_periods + 1;
    const bool warming_up = starting && !uneven && lift >= tuning::quiet_start;
    if (warming_up || past.lifted_periods > tuning::hold_periods) {
        verdict.gain_changed = !warming_up;
        past = {{}, 0, past.samples};
        return false;
    }
    verdict.distrust(floor_fault::lifted);
    for (const Index c : d_layout->upwards) {
        verdict.floor[c] = std::min(d_floor[c], past.floor[c]);
        if ((uneven || lift >= tuning::sure_lift) &&
            d_level[c] - d_level_margin[c] >= tuning::doubtful_lift * past.floor[c]) {
            verdict.lift[c] = std::max(verdict.lift[c], d_level[c] / past.floor[c]);
        }
    }
    return true;
}

void floor_memory::learn(history& past, bool pulsed)
{
    // A strong burst makes an AGC turn the floor down for as long as it lasts.
    const bool loud = d_total > 2 * past.total;
    if (past.floor.size() == 0 ||
        (!loud && passed_quantile((d_floor + d_floor_margin) / past.floor, 0.5) < 0.5)) {
        past.floor = d_floor;
        past.total = pulsed ? d_floor.mean() : d_total;
    } else if (!pulsed) {
        const double weight = std::pow(tuning::memory_periods, loud ? -3 : -1);
        past.floor += weight * (d_floor.min(tuning::doubtful_lift * past.floor) - past.floor);
        past.total *= std::pow(d_total / past.total, weight);
    }
}

double floor_memory::passed_quantile(const Eigen::ArrayXd& values, double share)
{
    d_values.clear();
    for (const Index c : d_layout->upwards) {
        d_values.push_back(values[c]);
    }
    return quantile(d_values, share);
}

} // namespace gr::csl::kernel
