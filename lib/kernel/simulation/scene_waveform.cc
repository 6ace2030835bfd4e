// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/scene_waveform.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::csl::kernel {
namespace {

using boost::math::double_constants::pi;
using boost::math::double_constants::two_pi;
using samples = std::vector<sample>;

// Pulses are shaped at a few points a symbol and then interpolated, so any symbol rate
// costs little. These lengths keep a user 40 dB over the noise out of its neighbours.
constexpr int points = 8;
constexpr int reach = 32;
constexpr int span = 2 * reach;
using pulse = std::array<std::array<float, points>, span>;

constexpr double excess_bandwidth = 0.25;

constexpr int ofdm_size = 64;
constexpr int ofdm_prefix = 16;
constexpr int ofdm_carriers = 52;

double root_raised_cosine(double t)
{
    const double b = excess_bandwidth;
    if (t == 0.0) {
        return 1.0 - b + 4.0 * b / pi;
    }
    if (std::abs(4.0 * b * t) == 1.0) {
        const double angle = pi / (4.0 * b);
        return b / std::sqrt(2.0) *
               ((1.0 + 2.0 / pi) * std::sin(angle) + (1.0 - 2.0 / pi) * std::cos(angle));
    }
    return (std::sin(pi * t * (1.0 - b)) + 4.0 * b * t * std::cos(pi * t * (1.0 + b))) /
           (pi * t * (1.0 - 16.0 * b * b * t * t));
}

//! Flat over the OFDM carriers, and 75 dB down at the channel's edge.
double channel_filter(double t)
{
    constexpr double cutoff = 0.46;
    constexpr double kaiser_beta = 7.5;
    const double edge = t / reach;
    const double window = std::cyl_bessel_i(0.0, kaiser_beta * std::sqrt(1.0 - edge * edge)) /
                          std::cyl_bessel_i(0.0, kaiser_beta);
    return window * (t == 0.0 ? 2.0 * cutoff : std::sin(two_pi * cutoff * t) / (pi * t));
}

pulse tabulate(double (*shape)(double))
{
    pulse taps{};
    for (int tap = 0; tap < span; ++tap) {
        for (int point = 0; point < points; ++point) {
            const double t = reach - 1 - tap + static_cast<double>(point) / points;
            taps[tap][point] = static_cast<float>(shape(t));
        }
    }
    return taps;
}

void bpsk_symbols(const scene_random& data, std::uint64_t first, samples& symbols)
{
    for (std::size_t n = 0; n < symbols.size(); ++n) {
        symbols[n] = 2.0F * static_cast<float>(data.at(first + n) & 1U) - 1.0F;
    }
}

void gaussian_symbols(const scene_random& data, std::uint64_t first, samples& symbols)
{
    for (std::size_t n = 0; n < symbols.size(); ++n) {
        symbols[n] = data.branch(first + n).gaussian();
    }
}

using ofdm_symbol = std::array<sample, ofdm_size>;

ofdm_symbol make_ofdm_symbol(scene_random data)
{
    static const auto carriers = [] {
        std::array<ofdm_symbol, ofdm_carriers> table{};
        for (int carrier = 0; carrier < ofdm_carriers; ++carrier) {
            const double cycles = carrier - (ofdm_carriers - 1) / 2.0;
            for (int n = 0; n < ofdm_size; ++n) {
                // Whole numbers of cycles, either side of an empty centre.
                table[carrier][n] = std::polar(1.0 / std::sqrt(2.0 * ofdm_carriers),
                                               two_pi * std::round(cycles) * n / ofdm_size);
            }
        }
        return table;
    }();
    ofdm_symbol symbol{};
    for (const auto& carrier : carriers) {
        const auto bits = data();
        const sample qpsk(2.0F * static_cast<float>(bits & 1U) - 1.0F,
                          static_cast<float>(bits & 2U) - 1.0F);
        for (int n = 0; n < ofdm_size; ++n) {
            symbol[n] += qpsk * carrier[n];
        }
    }
    return symbol;
}

void ofdm_samples(const scene_random& data, std::uint64_t first, samples& out)
{
    constexpr int length = ofdm_size + ofdm_prefix;
    ofdm_symbol symbol{};
    for (std::size_t n = 0; n < out.size(); ++n) {
        const auto position = (first + n) % length;
        if (n == 0 || position == 0) {
            symbol = make_ofdm_symbol(data.branch((first + n) / length));
        }
        out[n] = symbol[(position + ofdm_size - ofdm_prefix) % ofdm_size];
    }
}

void shape(const samples& symbols, const pulse& taps, samples& shaped)
{
    shaped.resize((symbols.size() - span + 1) * points);
    for (std::size_t symbol = 0; symbol + span <= symbols.size(); ++symbol) {
        std::array<float, points> real{};
        std::array<float, points> imag{};
        for (int tap = 0; tap < span; ++tap) {
            const sample value = symbols[symbol + tap];
#pragma GCC unroll 1 // so that this loop, not the outer one, is vectorised
            for (int point = 0; point < points; ++point) {
                real[point] += value.real() * taps[tap][point];
                imag[point] += value.imag() * taps[tap][point];
            }
        }
        for (int point = 0; point < points; ++point) {
            shaped[symbol * points + point] = {real[point], imag[point]};
        }
    }
}

//! Cubic Lagrange interpolation at position, position + step, ...
void interpolate(const samples& shaped, double position, double step, samples& out)
{
    for (auto& value : out) {
        const auto index = static_cast<std::ptrdiff_t>(position);
        const auto t = static_cast<float>(position - static_cast<double>(index));
        const sample* p = &shaped[index];
        const float inner = 0.5F * t * (t - 1.0F);
        const float outer = 0.5F * (t + 1.0F) * (t - 2.0F);
        value = (p[3] * (t + 1.0F) - p[0] * (t - 2.0F)) * (inner * (1.0F / 3.0F)) +
                (p[1] * (t - 1.0F) - p[2] * t) * outer;
        position += step;
    }
}

void move_to_carrier(double frequency, std::uint64_t start, samples& out)
{
    // Short runs from a table, each turned by an exact phasor: no error builds up.
    constexpr std::size_t run = 64;
    std::array<sample, run> ramp{};
    const auto step = std::polar(1.0, two_pi * frequency);
    std::complex<double> stride = 1.0;
    for (auto& value : ramp) {
        value = stride;
        stride *= step;
    }
    const long double cycles = std::fmod(static_cast<long double>(start) * frequency, 1.0L);
    auto phasor = std::polar(1.0, two_pi * static_cast<double>(cycles));
    for (std::size_t first = 0; first < out.size(); first += run) {
        const sample turn(phasor);
        const std::size_t count = std::min(run, out.size() - first);
        for (std::size_t n = 0; n < count; ++n) {
            out[first + n] *= turn * ramp[n];
        }
        phasor *= stride;
    }
}

//! A pulse's noise bandwidth, as a share of the symbol rate.
double energy(const pulse& taps)
{
    double sum = 0;
    for (const auto& tap : taps) {
        sum = std::inner_product(tap.begin(), tap.end(), tap.begin(), sum);
    }
    return sum / points;
}

//! One audio tone, with the deviation that Carson's rule gives for the width.
void frequency_modulate(const waveform_shape& form, std::uint64_t start, samples& out)
{
    const double index = form.width / (2 * form.modulation) - 1;
    for (std::size_t n = 0; n < out.size(); ++n) {
        const double cycles = static_cast<double>(start + n) * form.modulation;
        out[n] = std::polar(1.0, index * std::sin(two_pi * (cycles - std::floor(cycles))));
    }
}

//! Random bits in Manchester code, so that the carrier is on for half of each.
void key(const waveform_shape& form, const scene_random& data, std::uint64_t start, samples& out)
{
    for (std::size_t n = 0; n < out.size(); ++n) {
        const auto half =
            static_cast<std::uint64_t>(2 * static_cast<double>(start + n) * form.modulation);
        out[n] = static_cast<float>((data.at(half / 2) ^ half) & 1U);
    }
}

} // namespace

void scene_waveform::modulate(const waveform_shape& form,
                              const scene_random& data,
                              std::uint64_t start)
{
    static const pulse bpsk_pulse = tabulate(root_raised_cosine);
    static const pulse ofdm_pulse = tabulate(channel_filter);

    static const double noise_width = energy(ofdm_pulse);

    const bool bpsk = form.kind == "bpsk";
    const bool noise = form.kind == "noise";
    const double rate = form.width / (bpsk ? 1.0 + excess_bandwidth : noise ? noise_width : 1.0);
    const long double time = static_cast<long double>(start) * rate + data.branch(0).uniform();
    const auto first = static_cast<std::uint64_t>(time);
    d_symbols.resize(static_cast<std::size_t>(static_cast<double>(d_out.size()) * rate) + span + 3);
    (bpsk ? bpsk_symbols : noise ? gaussian_symbols : ofdm_samples)(data, first, d_symbols);
    if (noise) {
        for (auto& symbol : d_symbols) {
            symbol /= static_cast<float>(std::sqrt(noise_width));
        }
    }
    shape(d_symbols, bpsk ? bpsk_pulse : ofdm_pulse, d_shaped);
    interpolate(d_shaped, static_cast<double>(time - first) * points, rate * points, d_out);
}

const std::vector<sample>& scene_waveform::make(const waveform_shape& form,
                                                const scene_random& data,
                                                std::uint64_t start,
                                                std::size_t count)
{
    d_out.assign(count, 1.0F);
    if (form.kind == "noise" && form.width >= 1) {
        gaussian_symbols(data, start, d_out);
    } else if (form.kind == "bpsk" || form.kind == "ofdm" || form.kind == "noise") {
        modulate(form, data, start);
    } else if (form.kind == "fm") {
        frequency_modulate(form, start, d_out);
    } else if (form.kind == "ook") {
        key(form, data, start, d_out);
    }
    move_to_carrier(form.frequency, start, d_out);
    return d_out;
}

} // namespace gr::csl::kernel
