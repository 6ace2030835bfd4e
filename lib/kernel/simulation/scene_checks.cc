// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/scene_checks.h"

#include "kernel/require.h"

#include <set>

namespace gr::csl::kernel {
namespace {

// Wide enough for any receiver, and narrow enough that float samples stay finite.
constexpr double level_db = 150.0;
constexpr double most_samples = 1e15;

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

void check_emitter(const kernel::settings& settings, const scene_emitter& emitter)
{
    const double rate = settings.rate();
    const double longest = most_samples / rate;
    const double width = emitter.bandwidth.value_or(settings.relative_width() * rate);
    check_choice("an emitter's kind",
                 emitter.kind,
                 {"noise", "bpsk", "ofdm", "fm", "tone", "ook", "impulse"});
    check_range("an emitter's offset in Hz", emitter.offset, -rate / 2, rate / 2);
    check_range("an emitter's bandwidth in Hz", width, rate / 1e6, rate);
    check_range("an emitter's SNR in dB", emitter.snr_db, -level_db, level_db);
    check_range("an emitter's start in seconds", emitter.start, 0, longest);
    check_range("an emitter's bearing in degrees", emitter.bearing_deg.value_or(0), -360, 360);
    if (emitter.length) {
        check_range("an emitter's length in seconds", *emitter.length, 1 / rate, longest);
    }
    if (emitter.every) {
        require(emitter.length || emitter.kind == "impulse",
                "an emitter that repeats must also end: give it a length");
        check_range("the seconds after which an emitter repeats",
                    *emitter.every,
                    emitter.length.value_or(1 / rate),
                    longest);
    }
    if (emitter.kind == "fm" || emitter.kind == "ook") {
        const double fastest = (emitter.kind == "fm" ? width : rate) / 2;
        check_range("an emitter's modulation in Hz", emitter.modulation, rate / 1e9, fastest);
    }
}

void check_bearings(const kernel::settings& settings, const scene_options& options)
{
    bool placed = !options.user_bearings.empty();
    for (const auto& emitter : options.emitters) {
        placed = placed || emitter.bearing_deg;
    }
    require(!placed || !options.geometry.empty(),
            "a bearing needs the antennas' places: give a geometry, such as circle:0.12");
    require(options.geometry.empty() || settings.center().value_or(0) > 0,
            "a geometry needs the wavelength: give a centre frequency above zero");
    require(static_cast<int>(options.user_bearings.size()) <=
                options.users + (options.strong_snr_db ? 1 : 0),
            "user_bearings names more bearings than there are users: raise users or name fewer");
    for (const double bearing : options.user_bearings) {
        check_range("each of user_bearings", bearing, -360, 360);
    }
}

void check_receiver(const kernel::settings& settings, const scene_options& options)
{
    const double rate = settings.rate();
    check_range("floor_slope_db", options.floor_slope_db, -40, 40);
    check_range("floor_ripple_db", options.floor_ripple_db, 0, 20);
    // A narrower filter would reach past the neighbouring tile.
    check_range("if_bandwidth", options.if_bandwidth.value_or(rate), rate / 50, rate);
    check_range("image_db", options.image_db.value_or(0), -level_db, 0);
    check_range("clip_db", options.clip_db.value_or(0), -level_db, level_db);
    double earlier = 0;
    for (const auto& [seconds, db] : options.gain_steps) {
        check_range("the next time in gain_steps", seconds, earlier, most_samples / rate);
        check_range("each gain in gain_steps", db, -100, 100);
        earlier = seconds;
    }
}

} // namespace

const scene_options& checked(const kernel::settings& settings, const scene_options& options)
{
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
    for (const auto& emitter : options.emitters) {
        check_emitter(settings, emitter);
    }
    check_bearings(settings, options);
    check_receiver(settings, options);
    return options;
}

} // namespace gr::csl::kernel
