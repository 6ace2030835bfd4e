// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/downconverter.h"

#include <gnuradio/fft/window.h>

#include <algorithm>
#include <cmath>
#include <volk/volk.h>

namespace gr::csl::kernel {

namespace {

constexpr double two_pi = 6.283185307179586;
// Kaiser's formulas for 70 dB: the window's shape, and taps times the transition's width.
constexpr double kaiser_beta = 6.76;
constexpr double kaiser_length = 4.32;
// In widths of the passband, whose edge is at 0.5.
constexpr double stop_edge = 0.75;
constexpr double least_decimated_rate = 3;
constexpr std::int64_t phases = 32;

std::int64_t half_length(double transition)
{
    return std::llround(std::ceil(kaiser_length / transition / 2));
}

//! A windowed sinc, `time` samples from its middle.
double low_pass(double time, double cutoff, std::int64_t half)
{
    constexpr int points = 1 << 16;
    static const std::vector<float> window = fft::window::kaiser(points + 1, kaiser_beta);
    const double weight = window[std::lround((time / static_cast<double>(half) + 1) * points / 2)];
    return weight *
           (time == 0 ? 2 * cutoff : 2 * std::sin(two_pi * cutoff * time) / (two_pi * time));
}

std::complex<double> turn(double cycles)
{
    return std::polar(1.0, two_pi * (cycles - std::floor(cycles)));
}

} // namespace

double passband::position(std::int64_t output) const
{
    return static_cast<double>(origin) + static_cast<double>(output) * step;
}

std::int64_t passband::output_at(std::int64_t input) const
{
    return std::llround(std::ceil(static_cast<double>(input - origin) / step));
}

std::int64_t passband::reach() const
{
    return half_length((stop_edge - 0.5) * width) +
           half_length((least_decimated_rate - stop_edge - 0.5) * width) +
           std::llround(std::ceil(1 / width));
}

downconverter::downconverter(const passband& band)
    : d_band(band), d_decimation(std::max<std::int64_t>(1, 1 / (least_decimated_rate * band.width)))
{
    const auto decimation = static_cast<double>(d_decimation);
    const double width = band.width * decimation;
    if (d_decimation > 1) {
        // It need only stop what would fold onto the second filter's passband and slopes.
        const double stop = 1 - stop_edge * width;
        const std::int64_t half = half_length((stop - width / 2) / decimation);
        for (std::int64_t n = -half; n <= half; ++n) {
            const auto time = static_cast<double>(n);
            d_band_pass.emplace_back(turn(-band.offset * time) *
                                     low_pass(time, (stop + width / 2) / 2 / decimation, half));
        }
    }
    d_half = half_length((stop_edge - 0.5) * width);
    for (std::int64_t phase = 0; phase <= phases; ++phase) {
        for (std::int64_t n = 1 - d_half; n <= d_half; ++n) {
            const double time = static_cast<double>(n * phases - phase) / phases;
            d_phases.emplace_back(low_pass(time, (stop_edge + 0.5) / 2 * width, d_half));
        }
    }
}

void downconverter::run(const sample_history& input,
                        const std::vector<sample>& weights,
                        std::int64_t first,
                        std::int64_t count,
                        sample* output)
{
    constexpr double block_length = 8192; // decimated samples
    const double step = d_band.step / static_cast<double>(d_decimation);
    const auto place = [step](std::int64_t index) { return static_cast<double>(index) * step; };
    const std::int64_t block = std::llround(std::ceil(block_length / step));
    const std::int64_t taps = 2 * d_half;
    for (std::int64_t begin = first; begin < first + count; begin += block) {
        const std::int64_t end = std::min(begin + block, first + count);
        const auto base = static_cast<std::int64_t>(place(begin));
        decimate(input,
                 weights,
                 base + 1 - d_half,
                 static_cast<std::int64_t>(place(end - 1)) - base + taps);
        for (std::int64_t index = begin; index < end; ++index) {
            const auto whole = static_cast<std::int64_t>(place(index));
            const double delay = (place(index) - static_cast<double>(whole)) * phases;
            const auto phase = static_cast<std::int64_t>(delay);
            const sample* in = &d_decimated[whole - base];
            sample& out = output[index - first];
            volk_32fc_x2_dot_prod_32fc(&out, in, &d_phases[phase * taps], taps);
            if (const auto share = static_cast<float>(delay - phase); share > 0) {
                sample later;
                volk_32fc_x2_dot_prod_32fc(&later, in, &d_phases[(phase + 1) * taps], taps);
                out += share * (later - out);
            }
        }
    }
}

//! Fills d_decimated. Decimated sample 0 lies on the origin.
void downconverter::decimate(const sample_history& input,
                             const std::vector<sample>& weights,
                             std::int64_t first,
                             std::int64_t count)
{
    d_decimated.resize(count);
    if (d_decimation == 1) {
        input.combine(weights, d_band.origin + first, count, d_decimated.data());
    } else {
        constexpr std::int64_t block_length = 1 << 15; // input samples, to stay in the cache
        const auto taps = static_cast<std::int64_t>(d_band_pass.size());
        const std::int64_t block = std::max<std::int64_t>(32, block_length / d_decimation);
        for (std::int64_t begin = 0; begin < count; begin += block) {
            const std::int64_t run = std::min(block, count - begin);
            const std::int64_t length = (run - 1) * d_decimation + taps;
            d_combined.resize(length);
            input.combine(weights,
                          d_band.origin + (first + begin) * d_decimation - taps / 2,
                          length,
                          d_combined.data());
            for (std::int64_t n = 0; n < run; ++n) {
                volk_32fc_x2_dot_prod_32fc(&d_decimated[begin + n],
                                           &d_combined[n * d_decimation],
                                           d_band_pass.data(),
                                           taps);
            }
        }
    }
    const double cycles = -d_band.offset * static_cast<double>(d_decimation);
    const std::complex<double> advance = turn(cycles);
    std::complex<double> phasor = turn(cycles * static_cast<double>(first));
    for (sample& value : d_decimated) {
        value *= sample(phasor);
        phasor *= advance;
    }
}

} // namespace gr::csl::kernel
