// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/scene_front_end.h"
#include "kernel/simulation/scene_random.h"
#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {
namespace {

double amplitude(double db)
{
    return std::pow(10.0, db / 20.0);
}

//! Falls linearly in dB over the outer 8% of the band at each edge.
std::vector<float> rolloff_taps(double depth_db)
{
    constexpr int reach = 32;
    constexpr int grid = 200;
    constexpr double edge = 0.08;
    std::vector<float> taps(reach + 1);
    for (int tap = 0; tap <= reach; ++tap) {
        double loss = 0.0;
        for (int point = 0; point < grid; ++point) {
            const double depth = (point + 0.5) / grid;
            const double frequency = 0.5 - edge + edge * depth;
            loss += (1.0 - amplitude(-depth_db * depth)) *
                    std::cos(boost::math::double_constants::two_pi * frequency * tap);
        }
        taps[tap] = static_cast<float>((tap == 0 ? 1.0 : 0.0) - 2.0 * edge * loss / grid);
    }
    return taps;
}

//! A 12th-order Butterworth filter's magnitude, with a stop band 27 dB down, times \p earlier's.
std::vector<float> if_filter_taps(double width, const std::vector<float>& earlier)
{
    using boost::math::double_constants::two_pi;
    constexpr double order = 12;
    constexpr double stop_band = 2e-3;
    const int reach = static_cast<int>(20 / width) + static_cast<int>(earlier.size());
    const int grid = 2 * reach;
    std::vector<float> taps(reach + 1);
    for (int point = 0; point < grid; ++point) {
        const double frequency = 0.5 * (point + 0.5) / grid;
        double gain = earlier.empty() ? 1.0 : earlier[0];
        for (std::size_t tap = 1; tap < earlier.size(); ++tap) {
            gain += 2 * earlier[tap] * std::cos(two_pi * frequency * static_cast<double>(tap));
        }
        gain *= std::sqrt(1 / (1 + std::pow(2 * frequency / width, 2 * order)) + stop_band);
        for (int tap = 0; tap <= reach; ++tap) {
            taps[tap] += static_cast<float>(gain * std::cos(two_pi * frequency * tap) / grid);
        }
    }
    return taps;
}

} // namespace

scene_front_end::scene_front_end(const kernel::settings& settings,
                                 const scene_options& options,
                                 double power)
    : d_image(options.image_db ? static_cast<float>(amplitude(*options.image_db)) : 0.0F),
      d_branches(settings.antennas())
{
    scene_random random(options.seed, purpose::front_end);
    for (auto& branch : d_branches) {
        const double gain_db = options.gain_spread_db * (2.0 * random.uniform() - 1.0);
        const auto phase = random.phasor();
        const auto dc_phase = random.phasor();
        branch.gain = options.scale * amplitude(gain_db) * (options.random_phases ? phase : 1.0);
        branch.dc = options.dc_db ? amplitude(*options.dc_db) * dc_phase : 0.0;
        if (options.clip_db) {
            branch.rail = static_cast<float>(options.scale * amplitude(*options.clip_db));
        }
    }
    for (const int antenna : options.clipped) {
        auto& branch = d_branches[antenna];
        branch.rail = std::abs(branch.gain) * static_cast<float>(std::sqrt(power / 2.0));
    }
    for (const int antenna : options.dead) {
        d_branches[antenna].gain = 0.0F;
    }
    if (options.rolloff_db > 0.0) {
        d_taps = rolloff_taps(options.rolloff_db);
    }
    if (options.if_bandwidth) {
        d_taps = if_filter_taps(*options.if_bandwidth / settings.rate(), d_taps);
    }
    for (const auto& [seconds, db] : options.gain_steps) {
        d_steps.push_back({static_cast<std::uint64_t>(std::llround(seconds * settings.rate())),
                           static_cast<float>(amplitude(db))});
    }
}

void scene_front_end::step_gain(std::uint64_t start, std::size_t count, sample* out) const
{
    for (auto step = d_steps.begin(); step != d_steps.end(); ++step) {
        const auto until = step + 1 == d_steps.end() ? start + count : step[1].sample;
        for (auto n = std::max(start, step->sample); n < std::min(start + count, until); ++n) {
            out[n - start] *= step->gain;
        }
    }
}

void scene_front_end::apply(std::size_t antenna,
                            std::uint64_t start,
                            const sample* in,
                            std::size_t count,
                            sample* out) const
{
    const float centre = d_taps.empty() ? 1.0F : d_taps[0];
    for (std::size_t n = 0; n < count; ++n) {
        out[n] = centre * in[n];
    }
    for (std::size_t tap = 1; tap < d_taps.size(); ++tap) {
        const float weight = d_taps[tap];
        const auto* earlier = in - tap;
        const auto* later = in + tap;
        for (std::size_t n = 0; n < count; ++n) {
            out[n] += weight * (earlier[n] + later[n]);
        }
    }
    if (d_image > 0.0F) {
        for (std::size_t n = 0; n < count; ++n) {
            out[n] += d_image * std::conj(out[n]);
        }
    }
    const auto [gain, dc, rail] = d_branches[antenna];
    for (std::size_t n = 0; n < count; ++n) {
        out[n] = gain * (out[n] + dc);
    }
    step_gain(start, count, out);
    if (rail > 0.0F) {
        for (std::size_t n = 0; n < count; ++n) {
            out[n] = {std::clamp(out[n].real(), -rail, rail),
                      std::clamp(out[n].imag(), -rail, rail)};
        }
    }
}

} // namespace gr::csl::kernel
