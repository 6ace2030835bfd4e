// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/airwaves.h"

#include "kernel/math/fft.h"
#include "kernel/math/volk_scalars.h"
#include "kernel/simulation/scene_random.h"

#include <gnuradio/csl/kernel/geometry.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::csl::kernel {

namespace {

using boost::math::double_constants::pi;

constexpr int loop_length = 1 << 16;
constexpr double flat_band = 0.8; // of the rate; the anti-alias filter falls away beyond it
constexpr double edge_loss_db = 20;

//! In 64ths of the band from its centre, and in dB over the noise in the emitter's own width.
constexpr std::array<emitter, 8> demonstration{{{-19.0, 3.8, 17},
                                                {-10.5, 0.8, 22, 0.1, 0.35, 1.3},
                                                {-5.5, 0.0, 14},
                                                {5.5, 0.8, 12, 0.0, 0.25, 0.75},
                                                {7.5, 0.8, 12, 0.25, 0.25, 0.75},
                                                {9.5, 0.8, 12, 0.5, 0.25, 0.75},
                                                {18.0, 1.8, 9, 0.6, 2.2, 3.4},
                                                {23.5, 0.8, -2}}};

//! The first band holds the table as it stands. The others hold some of it, moved about.
std::vector<emitter> demonstrate(const simulated_radio_options& options, double center, double rate)
{
    constexpr int most_bands = 4;
    const double unit = options.rate / 64;
    const auto middle = std::llround((center - options.center) / options.rate);
    const int reach = static_cast<int>(std::min<double>(most_bands, rate / options.rate / 2 + 2));
    std::vector<emitter> emitters;
    for (auto band = middle - reach; band <= middle + reach; ++band) {
        auto random = scene_random(options.seed, purpose::placement).branch(band);
        for (emitter each : demonstration) {
            if (band != 0) {
                if (random.uniform() < 0.45) {
                    continue;
                }
                each.frequency += static_cast<double>(random.below(13)) - 6;
                each.level_db += 8 * random.uniform() - 2;
            }
            each.level_db +=
                airwaves::noise_db + 10 * std::log10(std::max(each.bandwidth, 1.) / 64);
            each.frequency =
                options.center + (64 * static_cast<double>(band) + each.frequency) * unit;
            each.bandwidth *= unit;
            emitters.push_back(each);
        }
    }
    return emitters;
}

//! Empty if the emitter lies outside the band.
std::vector<sample>
make_loop(const emitter& source, double center, double rate, scene_random random)
{
    const auto line = [&](double hertz) {
        return std::round((hertz - center) / rate * loop_length);
    };
    const double low = line(source.frequency - source.bandwidth / 2);
    const double high = line(source.frequency + source.bandwidth / 2);
    constexpr int half = loop_length / 2;
    if (high < -half || low >= half) {
        return {};
    }
    volk::vector<sample> spectrum(loop_length);
    const double line_db = source.level_db - 10 * std::log10(high - low + 1);
    const auto last = static_cast<int>(std::min<double>(high, half - 1));
    for (auto k = static_cast<int>(std::max<double>(low, -half)); k <= last; ++k) {
        const double outside = std::max(0.0, std::abs(k) / double{half} - flat_band);
        const double level_db = line_db - edge_loss_db * outside / (1 - flat_band);
        spectrum[(k + loop_length) % loop_length] = std::pow(10.0, level_db / 20) * random.phasor();
    }
    // With random phases, this gives the conjugate of a signal with that spectrum.
    volk::vector<sample> loop(loop_length);
    forward_fft{loop_length}(spectrum.data(), loop.data());
    return {loop.begin(), loop.end()};
}

//! \param turn from -1 to 1: the bearing, or without a geometry the phase between neighbours
std::vector<std::complex<double>>
steer(const simulated_radio_options& options, double frequency, double turn)
{
    if (!options.geometry.empty()) {
        return geometry(options.geometry, options.antennas).steering(frequency, 180 * turn);
    }
    std::vector<std::complex<double>> phasors(options.antennas);
    for (int antenna = 0; antenna < options.antennas; ++antenna) {
        phasors[antenna] = std::polar(1.0, pi * turn * antenna);
    }
    return phasors;
}

} // namespace

airwaves::airwaves(const simulated_radio_options& options, double center, double rate)
    : d_center(center), d_rate(rate)
{
    const auto emitters = options.emitters ? *options.emitters : demonstrate(options, center, rate);
    for (const emitter& source : emitters) {
        auto random =
            scene_random(options.seed, purpose::data).branch(std::llround(source.frequency));
        auto steering = steer(options, source.frequency, 2 * random.uniform() - 1);
        if (auto loop = make_loop(source, center, rate, random); !loop.empty()) {
            d_heard.push_back({source, std::move(steering), std::move(loop)});
        }
    }
}

void airwaves::add(int antenna, std::uint64_t tick, double elapsed, sample* out, int count) const
{
    for (const auto& [source, phasors, loop] : d_heard) {
        const sample steering(phasors[antenna]);
        for (int done = 0, run = 0; done < count; done += run) {
            // Taken at the middle of the sample, so that rounding never decides.
            const double since = elapsed + (done + 0.5) / d_rate - source.first;
            const double into = since - std::floor(since / source.every) * source.every;
            const bool on = since >= 0 && into < source.length;
            const double to_switch = (on ? source.length : source.every) - into;
            const auto place = static_cast<int>((tick + done) % loop_length);
            run = static_cast<int>(std::clamp<double>(
                std::ceil(to_switch * d_rate), 1, std::min(count - done, loop_length - place)));
            if (on) {
                add_conjugates(&loop[place], steering, out + done, run);
            }
        }
    }
}

} // namespace gr::csl::kernel
