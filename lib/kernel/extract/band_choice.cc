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

void open_for(const passband& needed, passband& band)
{
    band.width = std::clamp(
        needed.width + 2 * std::abs(needed.offset - band.offset), band.width, widest_at(band.step));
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
