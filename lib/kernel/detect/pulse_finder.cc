// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/pulse_finder.h"

#include "kernel/math/quantile.h"
#include "kernel/sampler/sensing_matrix.h"

#include <gnuradio/fft/window.h>

#include <cmath>

namespace gr::csl::kernel {

namespace {

constexpr Index window_steps = 4;
constexpr Index probes = 12; // of loud windows, and as many of quiet ones

//! As many full-rate samples as a window's sub-samples come from, within a factor of two.
int probe_length(const settings& sizes)
{
    int length = 128;
    while (length < 64 * sizes.compression() - 1e-9 && length < 4096) {
        length *= 2;
    }
    return length;
}

//! A quantile of the values above zero, from a few hundred of them. Zeros are a radio's dropouts.
template <typename Values>
double quiet_level(const Values& energies, std::vector<double>& scratch)
{
    scratch.clear();
    for (Index i = 0; i < energies.size(); i += (energies.size() / 192) | 1) {
        if (energies[i] > 0) {
            scratch.push_back(energies[i]);
        }
    }
    return scratch.empty() ? 0 : quantile(scratch, tuning::quiet_share);
}

//! From the first of the loudest samples to the last.
Index loud_length(const std::vector<double>& powers)
{
    std::vector<double> sorted = powers;
    const double peak = *std::max_element(powers.begin(), powers.end());
    const double least = 0.8 * median(sorted) + 0.2 * peak;
    const auto is_loud = [least](double power) { return power > least; };
    return std::find_if(powers.rbegin(), powers.rend(), is_loud).base() -
           std::find_if(powers.begin(), powers.end(), is_loud);
}

} // namespace

pulse_finder::pulse_finder(const settings& sizes)
    : d_settings(sizes), d_length(probe_length(sizes)), d_fft(d_length),
      d_taper(gr::fft::window::kaiser(d_length, 5)), d_weights(sizes.antennas()), d_frame(d_length),
      d_spectrum(d_length)
{
    Eigen::Map<Eigen::VectorXf>(d_taper.data(), d_length).normalize();
}

void pulse_finder::search(const batch& samples,
                          const estimator& filters,
                          std::int64_t first_segment)
{
    if (Index{samples.segments()} * d_settings.segment_length() < Index{8} * d_length ||
        !sum_windows(samples)) {
        return;
    }
    constexpr double worth_a_look = 1.5;
    std::optional<probe> quiet;
    for (Index part = 0; part < probes; ++part) {
        const Index first = part * d_windows.size() / probes;
        const auto windows =
            d_windows.segment(first, (part + 1) * d_windows.size() / probes - first);
        if (windows.maxCoeff() < worth_a_look * d_quiet) {
            continue;
        }
        Index window = 0;
        windows.maxCoeff(&window);
        window += first;
        if (!quiet) {
            quiet = measure_quiet(samples, filters);
        }
        const probe loud = measure(samples, filters, window);
        const double lift = lift_of(loud, *quiet, window);
        if (lift >= tuning::doubtful_pulse) {
            d_found.ratios = d_found.ratios.max(loud.densities / quiet->densities);
        }
        if (lift > d_found.lift) {
            d_found.lift = lift;
            d_values.assign(quiet->densities.begin(), quiet->densities.end());
            d_found.quiet =
                median(d_values) *
                (d_weights > 0).select(samples.scales().array().square() / d_weights, 0).mean();
            time_rise(window,
                      samples.step() * d_settings.compression(),
                      first_segment * d_settings.segment_length());
        }
    }
}

bool pulse_finder::sum_windows(const batch& samples)
{
    const Index count = samples.energies(0).size() - (window_steps - 1);
    if (count < 2 * probes) {
        return false;
    }
    const double dc_gain = samples.step() * samples.dc_pattern().cwiseAbs2().mean();
    d_steps.setZero(samples.energies(0).size());
    for (int m = 0; m < samples.antennas(); ++m) {
        const double level = quiet_level(samples.energies(m), d_values);
        const double dc = std::min(0.9 * level, dc_gain * std::norm(samples.dc()[m]));
        d_weights[m] = level > rounding_floor ? samples.step() / (level - dc) : 0;
        d_steps += (samples.energies(m) - static_cast<float>(dc)) *
                   static_cast<float>(d_weights[m] / samples.step());
    }
    const auto heard = (d_weights > 0).count();
    if (heard == 0) {
        return false;
    }
    d_steps /= static_cast<float>(heard);
    d_windows = (d_steps.head(count) + d_steps.segment(1, count) + d_steps.segment(2, count) +
                 d_steps.tail(count)) /
                static_cast<float>(window_steps);
    d_quiet = quiet_level(d_windows, d_values);
    return d_quiet > 0;
}

//! The spectrum about a window's middle, and its energy, in the units of d_steps.
pulse_finder::probe
pulse_finder::measure(const batch& samples, const estimator& filters, Index window)
{
    const Index segment = d_settings.segment_length();
    const Index subsample = (window + window_steps / 2) * samples.step();
    const Index middle = subsample * segment / d_settings.subsamples();
    const Index start =
        std::clamp<Index>(middle - d_length / 2, 0, samples.segments() * segment - d_length);
    const Index first = start / segment;
    const Index count = (start + d_length - 1) / segment - first + 1;
    d_segments.resize(d_settings.subsamples(), count * samples.antennas());
    for (int m = 0; m < samples.antennas(); ++m) {
        samples.read(
            m, static_cast<int>(first), static_cast<int>(count), &d_segments(0, m * count));
    }
    filters.null_strong_cells(d_segments);

    probe result{pulse::spectrum::Zero(), d_windows[window]};
    const Index bins = d_length / pulse::bands;
    std::vector<double> powers(d_length);

    for (int m = 0; m < samples.antennas(); ++m) {
        for (Index i = 0, q = start % segment, column = m * count; i < d_length; ++i) {
            const sample value = d_settings.omega().spread(&d_segments(0, column), q);
            powers[i] += d_weights[m] * Eigen::numext::abs2(value);
            d_frame[i] = value * d_taper[i];

            if (++q == segment) {
                q = 0;
                ++column;
            }
        }
        d_fft(d_frame.data(), d_spectrum.data());
        for (Index band = 0; band < pulse::bands; ++band) {
            const sample* values = &d_spectrum[(band + pulse::bands / 2) % pulse::bands * bins];
            result.densities[band] +=
                d_weights[m] * Eigen::Map<const Eigen::VectorXcf>(values, bins).squaredNorm();
        }
    }
    result.densities *=
        d_settings.compression() / static_cast<double>(bins * (d_weights > 0).count());
    result.length = loud_length(powers);
    return result;
}

pulse_finder::probe pulse_finder::measure_quiet(const batch& samples, const estimator& filters)
{
    d_ranked.clear();
    for (Index w = 0; w < d_windows.size(); w += std::max<Index>(2, d_windows.size() / 128)) {
        d_ranked.emplace_back(std::abs(std::log(std::max(1e-30F, d_windows[w]) / d_quiet)), w);
    }
    std::nth_element(d_ranked.begin(), d_ranked.begin() + probes - 1, d_ranked.end());
    probe mean{pulse::spectrum::Constant(rounding_floor), 0};
    for (Index i = 0; i < probes; ++i) {
        const probe one = measure(samples, filters, d_ranked[i].second);
        mean.densities += one.densities / probes;
        mean.energy += one.energy / probes;
    }
    return mean;
}

double pulse_finder::lift_of(const probe& loud, const probe& quiet, Index window) const
{
    const pulse::spectrum excess = loud.densities - quiet.densities;
    pulse::spectrum sorted = excess;
    std::sort(sorted.begin(), sorted.end());
    // A narrow burst that has no null folds onto every band.
    const double peaks = (excess - 2 * std::max(0.0, sorted[pulse::bands / 2])).max(0).mean();
    const double rise = loud.energy - quiet.energy;
    const double spilled =
        tuning::splatter * std::max(rise, excess.mean()) + (d_settings.compression() - 1) * peaks;
    sorted = (excess - spilled) / quiet.densities;
    std::sort(sorted.begin(), sorted.end());

    // A crack of interference fills the band too, but not the window.
    Eigen::Array4f steps = d_steps.segment<window_steps>(window);
    std::sort(steps.begin(), steps.end());
    const bool sustained = steps[1] - quiet.energy > rise / window_steps;
    const bool is_static = d_settings.compression() <= 2 && loud.length <= tuning::longest_crash;
    return 1 + sorted[pulse::bands / 3] * (sustained ? 1 : is_static ? 0 : tuning::crack_weight);
}

void pulse_finder::time_rise(Index window, double samples_per_step, std::int64_t first_sample)
{
    const double half_way = std::sqrt(d_windows[window] / d_quiet);
    Index rise = 0;
    while (rise < window && d_windows[rise] < half_way * d_quiet) {
        ++rise;
    }
    d_found.start = first_sample + std::llround(static_cast<double>(rise) * samples_per_step);
    d_found.lasts =
        d_windows.tail(d_windows.size() - rise).minCoeff() > std::sqrt(half_way) * d_quiet;
}

} // namespace gr::csl::kernel
