// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/scene_checks.h"

#include "kernel/require.h"

#include <set>

namespace gr::csl::kernel {
namespace {

void check_range(const char* name, double value, double lowest, double highest)
{
    require(value >= lowest && value <= highest,
            name,
            " must be from ",
            lowest,
            " to ",
            highest,
            ", not ",
            value);
}

void check_choice(const std::string& name,
                  const std::string& value,
                  const std::vector<std::string>& choices)
{
    std::string listed;
    for (const auto& choice : choices) {
        if (value == choice) {
            return;
        }
        listed += (listed.empty() ? "" : ", ") + choice;
    }
    throw std::invalid_argument(name + " must be one of " + listed + ", not '" + value + "'");
}

void check_channels(const kernel::settings& settings, const scene_options& options)
{
    const int strong = options.strong_snr_db ? 1 : 0;
    const int room = settings.channels() - strong;
    require(options.users >= 0 && options.users <= room,
            "each user needs a channel of its own: users must be from 0 to ",
            room,
            ", not ",
            options.users);
    const auto& fixed = options.user_channels;
    require(static_cast<int>(fixed.size()) <= options.users + strong,
            "user_channels names more channels than there are users: raise users or name fewer");
    for (const int channel : fixed) {
        check_range("each of user_channels", channel, 0, settings.channels() - 1);
    }
    require(std::set<int>(fixed.begin(), fixed.end()).size() == fixed.size(),
            "user_channels names a channel twice: give each user its own");
}

} // namespace

const scene_options& checked(const kernel::settings& settings, const scene_options& options)
{
    // Wide enough for any receiver, and narrow enough that float samples stay finite.
    constexpr double level_db = 150.0;
    const std::vector<std::string> kinds{"bpsk", "ofdm", "tone", "grid_tone", "mixed"};

    check_channels(settings, options);
    check_range("snr_db", options.snr_db, -level_db, level_db);
    check_range("strong_snr_db", options.strong_snr_db.value_or(0), -level_db, level_db);
    check_choice("kind", options.kind, kinds);
    check_choice("strong_kind", options.strong_kind.value_or(options.kind), kinds);
    check_range("duty", options.duty, 0, 1);
    check_range("dwell", options.dwell, 1, 1e9);
    // Rounding can put a phasor of unit size just outside the circle.
    check_range("the magnitude of rho", std::abs(options.rho), 0, 1 + 1e-12);
    check_choice("fading", options.fading, {"period", "fixed", "none"});
    check_range("noise_correlation", options.noise_correlation, -1, 1);
    check_range("gain_spread_db", options.gain_spread_db, 0, 60);
    check_range("dc_db", options.dc_db.value_or(0), -level_db, level_db);
    check_range("rolloff_db", options.rolloff_db, 0, 30);
    check_range("scale", options.scale, 0, 1e20);
    for (const int antenna : options.dead) {
        check_range("each dead antenna", antenna, 0, settings.antennas() - 1);
    }
    for (const int antenna : options.clipped) {
        check_range("each clipped antenna", antenna, 0, settings.antennas() - 1);
    }
    for (const auto period : options.nan_periods) {
        check_range("each of nan_periods", static_cast<double>(period), 0, 1e12);
    }
    return options;
}

} // namespace gr::csl::kernel
