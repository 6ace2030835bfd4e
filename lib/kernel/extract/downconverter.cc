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
// The band-pass falls as an error function, so that it is short both in bins and in samples. These
// are its edge and that edge's deviation, in widths, and its reach in time, in inverse widths.
constexpr double band_pass_edge = 1;
constexpr double band_pass_slope = 0.125;
constexpr double band_pass_reach = 5.5;

std::int64_t floor_divide(std::int64_t value, std::int64_t divisor)
{
    return value / divisor - (value % divisor < 0 ? 1 : 0);
}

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
           std::llround(std::ceil((band_pass_reach + 1) / width));
}

// Few lengths, so that signals of unlike widths share their blocks.
int passband::block_length() const
{
    int length = 1 << 12;
    while (block_spectra::block{length, 0}.guard() < band_pass_reach / width) {
        length *= length < 1 << 18 ? 8 : 2;
    }
    return length;
}

downconverter::downconverter(const passband& band, block_spectra& spectra)
    : d_band(band), d_spectra(spectra),
      d_decimation(std::int64_t{1}
                   << std::max(0, std::ilogb(1 / (least_decimated_rate * band.width))))
{
    if (d_decimation > 1) {
        const int length = band.block_length();
        const auto bins = static_cast<int>(length / d_decimation);
        const auto late = static_cast<double>(
            band.origin - floor_divide(band.origin, d_decimation) * d_decimation);
        d_first_bin = static_cast<int>(std::lround(band.offset * length)) - bins / 2;
        for (int bin = d_first_bin; bin < d_first_bin + bins; ++bin) {
            const double frequency = static_cast<double>(bin) / length;
            const double past = std::abs(frequency - band.offset) / band.width - band_pass_edge;
            const double gain = std::erfc(past / band_pass_slope / std::sqrt(2.0)) / 2;
            // The turn puts the decimated samples on the origin's grid.
            d_band_pass.emplace_back(turn(frequency * late) * (gain > 1e-12 ? gain / length : 0));
        }
    }
    const double width = band.width * static_cast<double>(d_decimation);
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
        const block_spectra::block any{d_band.block_length(), 0};
        const std::int64_t from = first + floor_divide(d_band.origin, d_decimation);
        const std::int64_t hop = any.hop() / d_decimation;
        for (std::int64_t done = 0; done < count;) {
            const std::int64_t index = floor_divide(from + done, hop);
            const std::int64_t place = from + done - index * hop;
            const std::int64_t run = std::min(hop - place, count - done);
            decimate_block(input, weights, {any.length, index});
            std::copy_n(&d_block[any.guard() / d_decimation + place], run, &d_decimated[done]);
            done += run;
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

//! Fills d_block. A bin keeps its place, less whole turns, so the band is not yet shifted.
void downconverter::decimate_block(const sample_history& input,
                                   const std::vector<sample>& weights,
                                   const block_spectra::block& which)
{
    const auto bins = static_cast<int>(d_band_pass.size());
    d_bins.resize(bins);
    d_reversed.resize(bins);
    d_block.resize(bins);
    d_spectra.read(input, weights, which, d_first_bin, bins, d_bins.data());
    for (int i = 0; i < bins; ++i) { // reversed, they need only a forward transform
        d_reversed[-(d_first_bin + i) & (bins - 1)] = d_bins[i] * d_band_pass[i];
    }
    d_spectra.fft(bins)(d_reversed.data(), d_block.data());
}

} // namespace gr::csl::kernel
