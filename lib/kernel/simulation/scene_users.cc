// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/scene_users.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace gr::csl::kernel {

scene_users::scene_users(const kernel::settings& settings, scene_options options)
    : d_options(std::move(options)), d_antennas(settings.antennas()),
      d_segment_length(settings.segment_length()), d_width(settings.relative_width()),
      d_start(settings.relative_edge(0)), d_rate(settings.rate()),
      d_center(settings.center().value_or(0))
{
    if (!d_options.geometry.empty()) {
        d_geometry.emplace(d_options.geometry, d_antennas);
    }
    const auto& fixed = d_options.user_channels;
    for (int channel = 0; channel < settings.channels(); ++channel) {
        if (std::find(fixed.begin(), fixed.end(), channel) == fixed.end()) {
            d_free_channels.push_back(channel);
        }
    }
}

int scene_users::count() const
{
    return d_options.users + (d_options.strong_snr_db ? 1 : 0);
}

double scene_users::power(int number) const
{
    if (number == d_options.users && d_options.strong_snr_db) {
        return std::pow(10.0, *d_options.strong_snr_db / 10.0) * d_width;
    }
    return std::pow(10.0, d_options.snr_db / 10.0) / d_options.users;
}

double scene_users::mean_power() const
{
    double total = 0.0;
    for (int number = 0; number < count(); ++number) {
        total += power(number);
    }
    return total;
}

bool scene_users::is_on(int number, std::uint64_t period) const
{
    auto random = scene_random(d_options.seed, purpose::switching).branch(number);
    const auto stagger = random.below(d_options.dwell);
    return random.branch((period + stagger) / d_options.dwell).uniform() < d_options.duty;
}

void scene_users::draw_channels(std::uint64_t placement, scene_lineup& lineup) const
{
    auto random = scene_random(d_options.seed, purpose::channels).branch(placement);
    auto& unused = lineup.unused_channels;
    unused = d_free_channels;
    for (std::size_t number = 0; number < lineup.users.size(); ++number) {
        if (number < d_options.user_channels.size()) {
            lineup.users[number].channel = d_options.user_channels[number];
        } else {
            std::swap(unused[random.below(unused.size())], unused.back());
            lineup.users[number].channel = unused.back();
            unused.pop_back();
        }
    }
}

double scene_users::draw_frequency(const scene_user& user, scene_random& random) const
{
    const double centre = d_start + (user.channel + 0.5) * d_width;
    if (user.kind == "bpsk" || user.kind == "ofdm") {
        return centre;
    }
    // A tone on a channel's edge would belong to both neighbours.
    const double leeway = 0.4 * d_width;
    const double position = random.uniform();
    if (user.kind == "tone") {
        return centre + leeway * (2.0 * position - 1.0);
    }
    const double lowest = std::ceil((centre - leeway) * d_segment_length);
    const double bins = std::floor((centre + leeway) * d_segment_length) - lowest + 1.0;
    const double bin = bins >= 1.0 ? lowest + std::floor(position * bins)
                                   : std::ceil((centre - d_width / 2) * d_segment_length - 1e-9);
    return bin / d_segment_length;
}

void scene_users::draw_gains(std::uint64_t period, scene_user& user) const
{
    const int number = user.number;
    auto random = scene_random(d_options.seed, purpose::fading)
                      .branch(number)
                      .branch(d_options.fading == "period" ? period : 0);
    const double amplitude = std::sqrt(power(number));
    const double fresh = std::sqrt(std::max(0.0, 1.0 - std::norm(d_options.rho)));
    user.gains.resize(d_antennas);
    std::complex<double> gain;
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        if (d_options.fading == "none") {
            gain = random.phasor();
        } else if (antenna == 0) {
            gain = random.gaussian();
        } else {
            // This recursion has the distribution of Q^(1/2) g in the Kronecker model.
            gain = std::conj(d_options.rho) * gain + fresh * random.gaussian();
        }
        user.gains[antenna] = amplitude * gain;
    }
}

void scene_users::place(const geometry& array, scene_user& user) const
{
    const auto& fixed = d_options.user_bearings;
    auto random = scene_random(d_options.seed, purpose::bearings).branch(user.number);
    const double bearing =
        user.number < static_cast<int>(fixed.size()) ? fixed[user.number] : 360 * random.uniform();
    user.bearing_deg = bearing;
    user.gains.clear();
    for (const auto phasor : array.steering(d_center + user.frequency * d_rate, bearing)) {
        user.gains.emplace_back(std::sqrt(power(user.number)) * phasor);
    }
}

void scene_users::draw(std::uint64_t period, scene_lineup& lineup) const
{
    constexpr std::array kinds{"bpsk", "ofdm", "tone", "grid_tone"};
    const std::uint64_t placement = d_options.hop ? period : 0;
    lineup.users.resize(count());
    lineup.on.resize(count());
    draw_channels(placement, lineup);
    for (int number = 0; number < count(); ++number) {
        lineup.on[number] = is_on(number, period);
        auto random =
            scene_random(d_options.seed, purpose::placement).branch(number).branch(placement);
        scene_user& user = lineup.users[number];
        user.number = number;
        user.kind = number < d_options.users ? d_options.kind
                                             : d_options.strong_kind.value_or(d_options.kind);
        if (user.kind == "mixed") {
            user.kind = kinds.at(random.below(kinds.size()));
        }
        user.frequency = draw_frequency(user, random);
        user.snr_db = 10.0 * std::log10(power(number) / d_width);
        if (d_geometry) {
            place(*d_geometry, user);
        } else {
            draw_gains(period, user);
        }
    }
}

} // namespace gr::csl::kernel
