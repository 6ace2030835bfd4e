// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/band_choice.h"

#include "kernel/require.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

constexpr double width_per_bandwidth = 1.25;
constexpr double rate_per_bandwidth = 2;
// Of the input rate. A carrier may drift by more than its measured bandwidth.
constexpr double least_own_width = 1.0 / 4096;
constexpr double most_upsampling = 64;
// A roomy cut is so many bandwidths wide, and holds a voice channel.
constexpr double roomy_width = 2;
constexpr double voice_width_hz = 10e3;
// A packet's recording keeps its sharp edges, at the rate that rtl_433's filters are made for.
constexpr double packet_width = 4;
constexpr double packet_rate_hz = 200e3;
constexpr double packet_snr_db = 15; // that more width must leave it
constexpr double stop_edge = 0.75;   // of the width

bool is_roomy(const extraction_options& options)
{
    return !options.bandwidth && (options.roomy || !options.directory.empty());
}

double spacious_width(const signal& found, double bandwidths)
{
    return std::max(bandwidths * found.bandwidth_hz, voice_width_hz) / found.rate_hz;
}

double widest_at(double step)
{
    return passband::widest / std::max(1.0, step);
}

} // namespace

passband own_band(const signal& found)
{
    return asked_band(found, {});
}

passband asked_band(const signal& found, const extraction_options& options)
{
    const double rate = found.rate_hz;
    const double width =
        options.bandwidth
            ? std::max(*options.bandwidth / rate, passband::narrowest)
            : std::max(width_per_bandwidth * found.bandwidth_hz / rate, least_own_width);
    const double halvings = std::floor(std::log2(width_per_bandwidth / width / rate_per_bandwidth));
    passband band;
    band.offset = found.offset_hz() / rate;
    band.step = options.rate ? rate / *options.rate : std::exp2(std::max(0.0, halvings));
    band.width = std::min(width, widest_at(band.step));
    return band;
}

passband first_band(const signal& found, const extraction_options& options, const cut_needs& needs)
{
    passband band = asked_band(found, options);
    if (!is_roomy(options)) {
        return band;
    }
    const bool is_packet = needs.is_whole && !options.directory.empty();
    double wanted = spacious_width(found, is_packet ? packet_width : roomy_width);
    if (is_packet && found.snr_db) {
        const double spare = std::pow(10, (*found.snr_db - packet_snr_db) / 10);
        wanted = std::min(wanted, spare * found.bandwidth_hz / found.rate_hz);
    }
    const double least_rate = is_packet ? packet_rate_hz / found.rate_hz : 0;
    while (
        !options.rate && band.step > 1 &&
        (widest_at(band.step) < spacious_width(found, roomy_width) || 1 / band.step < least_rate)) {
        band.step /= 2;
    }
    band.width = std::clamp(std::min(wanted, needs.room_hz / found.rate_hz / stop_edge),
                            band.width,
                            widest_at(band.step));
    return band;
}

void follow(const signal& found, const extraction_options& options, double room_hz, passband& band)
{
    const passband own = own_band(found);
    const double width = options.bandwidth ? band.width : own.width;
    const auto moved = [&] { return 2 * std::abs(own.offset - band.offset); };
    if (options.bandwidth || options.rate) {
        const double widest = options.bandwidth ? band.width : widest_at(band.step);
        const double bandwidth = found.bandwidth_hz / found.rate_hz;
        band.offset = bandwidth < widest && bandwidth + moved() > widest ? own.offset : band.offset;
    }
    if (options.bandwidth) {
        return;
    }
    while (!options.rate && band.step > 1 && width + moved() > widest_at(band.step)) {
        band.step /= 2;
    }
    const double room = (room_hz / found.rate_hz - moved() / 2) / stop_edge;
    const double least = is_roomy(options)
                             ? std::min(spacious_width(found, roomy_width) + moved(), room)
                             : band.width;
    band.width = std::min(std::max(width + moved(), least), widest_at(band.step));
}

void check_rates(double input_rate, const extraction_options& options)
{
    const double rate = options.rate.value_or(input_rate);
    const double least = input_rate * passband::narrowest / passband::widest;
    require(rate >= least && rate <= most_upsampling * input_rate,
            "cannot extract at ",
            rate,
            " S/s from a stream of ",
            input_rate,
            " S/s: choose a rate from ",
            least,
            " to ",
            most_upsampling * input_rate);
}

} // namespace gr::csl::kernel
