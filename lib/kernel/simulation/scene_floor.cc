// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/scene_floor.h"

#include "kernel/simulation/scene_random.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

scene_floor::scene_floor(const scene_options& options, int channels, int length)
    : d_fft(length), d_gains(length), d_spectrum(length), d_coloured(length)
{
    const auto level = [&options, channels](double channel) {
        const auto index = static_cast<std::uint64_t>(channel + channels) % channels;
        return 2 * scene_random(options.seed, purpose::floor).branch(index).uniform() - 1;
    };
    double total = 0;
    for (int bin = 0; bin < length; ++bin) {
        // A forward transform turns bin k into the frequency -k.
        const double frequency = std::remainder(-static_cast<double>(bin) / length, 1.0);
        const double place = (frequency + 0.5) * channels - 0.5;
        const double below = std::floor(place);
        // Half a cosine joins the levels at the middles of two channels.
        const double blend =
            0.5 - 0.5 * std::cos(boost::math::double_constants::pi * (place - below));
        const double ripple = (1 - blend) * level(below) + blend * level(below + 1);
        const double db = options.floor_slope_db * frequency + options.floor_ripple_db * ripple;
        d_gains[bin] = static_cast<float>(std::pow(10.0, db / 20));
        total += std::pow(10.0, db / 10);
    }
    for (auto& gain : d_gains) {
        gain /= static_cast<float>(std::sqrt(total));
    }
}

void scene_floor::colour(sample* noise)
{
    // White noise is as good a spectrum as its own transform.
    for (std::size_t bin = 0; bin < d_gains.size(); ++bin) {
        d_spectrum[bin] = d_gains[bin] * noise[bin];
    }
    d_fft(d_spectrum.data(), d_coloured.data());
    std::copy(d_coloured.begin(), d_coloured.end(), noise);
}

} // namespace gr::csl::kernel
