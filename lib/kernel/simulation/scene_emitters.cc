// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/scene_emitters.h"

#include <gnuradio/csl/kernel/geometry.h>

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {
namespace {

bool is_carrier(const std::string& kind)
{
    return kind == "tone" || kind == "ook";
}

//! The band whose noise the emitter's SNR is measured against, in cycles per sample.
double relative_width(const scene_emitter& emitter, const settings& sizes)
{
    if (emitter.kind == "impulse") {
        return 1.0;
    }
    return emitter.bandwidth && !is_carrier(emitter.kind) ? *emitter.bandwidth / sizes.rate()
                                                          : sizes.relative_width();
}

} // namespace

scene_emitters::scene_emitters(const kernel::settings& settings, const scene_options& options)
    : d_settings(settings), d_seed(options.seed)
{
    for (const auto& given : options.emitters) {
        const double width = relative_width(given, settings);
        const double amplitude = std::sqrt(std::pow(10.0, given.snr_db / 10.0) * width);
        auto random = scene_random(d_seed, purpose::emitter_phases).branch(d_emitters.size());
        std::vector<std::complex<double>> phasors(settings.antennas());
        std::generate(phasors.begin(), phasors.end(), [&random] { return random.phasor(); });
        if (given.bearing_deg) {
            phasors =
                geometry(options.geometry, settings.antennas())
                    .steering(settings.center().value_or(0) + given.offset, *given.bearing_deg);
        }
        placed emitter{
            given,
            {given.kind, given.offset / settings.rate(), width, given.modulation / settings.rate()},
            {}};
        for (const auto phasor : phasors) {
            emitter.gains.emplace_back(amplitude * phasor);
        }
        d_emitters.push_back(std::move(emitter));
    }
}

std::vector<scene_burst> scene_emitters::bursts(std::uint64_t start, std::uint64_t count) const
{
    const double rate = d_settings.rate();
    const auto from = static_cast<double>(start);
    const double to = from + static_cast<double>(count);
    std::vector<scene_burst> found;
    for (std::size_t number = 0; number < d_emitters.size(); ++number) {
        const auto& given = d_emitters[number].given;
        const double width = is_carrier(given.kind) ? 0 : d_emitters[number].shape.width * rate;
        const double first = given.start * rate;
        const double every = given.every.value_or(0) * rate;
        const double length =
            given.kind == "impulse"
                ? 1.0
                : std::max(1.0, std::round(given.length.value_or(HUGE_VAL) * rate));
        const auto earliest = static_cast<std::int64_t>(
            given.every ? std::max(0.0, std::floor((from - length - first) / every)) : 0.0);
        for (auto repeat = earliest; repeat == 0 || given.every; ++repeat) {
            const double on = std::round(first + static_cast<double>(repeat) * every);
            if (on >= to) {
                break;
            }
            const double next = std::round(first + static_cast<double>(repeat + 1) * every);
            const double begin = std::max(on, from);
            const double end = std::min({on + length, to, given.every ? next : to});
            if (end > begin) {
                found.push_back({static_cast<int>(number),
                                 static_cast<std::uint64_t>(begin),
                                 static_cast<std::uint64_t>(end - begin),
                                 width});
            }
        }
    }
    return found;
}

void scene_emitters::add(std::uint64_t start, std::size_t count, sample* const* antennas)
{
    for (const auto& burst : bursts(start, count)) {
        const auto& emitter = d_emitters[burst.emitter];
        const auto data = scene_random(d_seed, purpose::emitter_data).branch(burst.emitter);
        const auto& in = d_waveform.make(emitter.shape, data, burst.sample, burst.samples);
        for (std::size_t antenna = 0; antenna < emitter.gains.size(); ++antenna) {
            const sample gain = emitter.gains[antenna];
            sample* out = antennas[antenna] + (burst.sample - start);
            for (std::size_t n = 0; n < in.size(); ++n) {
                out[n] += gain * in[n];
            }
        }
    }
}

void scene_emitters::add_channels(std::uint64_t period, std::vector<int>& channels) const
{
    const std::uint64_t length = d_settings.period_samples();
    for (const auto& burst : bursts(period * length, length)) {
        const auto& shape = d_emitters[burst.emitter].shape;
        if (shape.kind == "impulse") {
            continue;
        }
        // An edge that only touches a channel does not occupy it.
        const double half = 0.5 * (1 - 1e-6) * burst.bandwidth / d_settings.rate();
        const int lowest = std::max(0, d_settings.channel_of(shape.frequency - half));
        const int highest =
            std::min(d_settings.channels() - 1, d_settings.channel_of(shape.frequency + half));
        for (int channel = lowest; channel <= highest; ++channel) {
            channels.push_back(channel);
        }
    }
}

} // namespace gr::csl::kernel
