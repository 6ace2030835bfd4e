// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/settings.h>

#include "kernel/require.h"
#include "kernel/sampler/chips.h"
#include "kernel/sampler/sensing_matrix.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::csl::kernel {

namespace {
// In channels: absorbs the rounding of edges that were given in hertz.
constexpr double edge_tolerance = 1e-6;

int usual_segment_length(const settings_options& options)
{
    const int wanted = std::min(4 * options.channels, settings::max_segment_length);
    if (!options.front_end) {
        return wanted;
    }
    int length = options.front_end->period();
    while (length < std::max(wanted, options.front_end->reach())) {
        length *= 2;
    }
    return length;
}

} // namespace

settings::settings(const settings_options& options)
    : d_antennas(options.antennas), d_channels(options.channels), d_segments(options.segments),
      d_seed(options.seed), d_rate(options.rate), d_center(options.center)
{
    require(d_antennas >= 1 && d_antennas <= max_antennas,
            "antennas must be from 1 to ",
            max_antennas,
            ", not ",
            d_antennas);
    require(d_channels >= 1 && d_channels <= max_segment_length,
            "channels must be from 1 to ",
            max_segment_length,
            ", not ",
            d_channels);
    require(d_segments >= 1 && d_segments <= max_segments,
            "segments must be from 1 to ",
            max_segments,
            ", not ",
            d_segments);
    require(std::isfinite(d_rate) && d_rate > 0, "rate must be above 0 Hz, not ", d_rate);
    require(!d_center || std::isfinite(*d_center), "center must be a finite number of Hz");

    d_segment_length = options.segment_length.value_or(usual_segment_length(options));
    require(d_segment_length >= 1 && d_segment_length <= max_segment_length,
            "segment length must be from 1 to ",
            max_segment_length,
            ", not ",
            d_segment_length);
    count_subsamples(options);
    plan_channels(options);
    d_front_end = options.front_end;
    if (!d_front_end) {
        choose_chips(options);
        d_front_end = std::make_shared<sampler>(sampler::integrate_and_dump(d_chips, d_subsamples));
    }
    d_omega = std::make_shared<sensing_matrix>(*d_front_end, d_segment_length);
}

void settings::count_subsamples(const settings_options& options)
{
    if (options.front_end) {
        require(options.chips.empty(), "chips and a sampler both describe the front end: give one");
        d_subsamples =
            d_segment_length / options.front_end->period() * options.front_end->subsamples();
    } else if (options.subsamples) {
        d_subsamples = *options.subsamples;
        require(d_subsamples >= 1 && d_subsamples <= d_segment_length,
                "subsamples must be from 1 to the segment length (",
                d_segment_length,
                "), not ",
                d_subsamples);
    } else {
        require(options.compression >= 1 && options.compression <= d_segment_length,
                "compression must be from 1 to the segment length (",
                d_segment_length,
                "), not ",
                options.compression);
        d_subsamples = static_cast<int>(std::lround(d_segment_length / options.compression));
    }
}

void settings::plan_channels(const settings_options& options)
{
    d_width = options.channel_width ? *options.channel_width / d_rate : 1.0 / d_channels;
    d_has_raster = options.channel_width.has_value();
    d_start = options.channel_start ? *options.channel_start / d_rate : -0.5;
    require(d_width > 0, "channel width must be above 0 Hz");
    const double slack = edge_tolerance * d_width;
    require(d_start >= -0.5 - slack && relative_edge(d_channels) <= 0.5 + slack,
            d_channels,
            " channels of ",
            d_width * d_rate,
            " Hz from ",
            d_start * d_rate,
            " Hz do not fit in a band of ",
            d_rate,
            " Hz: use fewer or narrower channels");
    require(d_width * d_segment_length >= 1 - edge_tolerance,
            "a segment length of ",
            d_segment_length,
            " cannot resolve ",
            d_channels,
            " channels: use a segment length of at least ",
            std::ceil(1 / d_width - edge_tolerance),
            " or fewer channels");
}

void settings::choose_chips(const settings_options& options)
{
    if (options.chips.empty()) {
        d_chips = draw_chips(*this);
    } else {
        d_chips = options.chips;
        require(d_chips.size() == static_cast<std::size_t>(d_segment_length),
                "chips must hold one value for each of the segment's ",
                d_segment_length,
                " samples, not ",
                d_chips.size());
        require(std::all_of(d_chips.begin(),
                            d_chips.end(),
                            [](float chip) { return std::abs(chip) == 1.0F; }),
                "every chip must be +1 or -1");
    }
}

const std::vector<float>& settings::weights() const
{
    return d_omega->weights();
}

int settings::channel_of(double relative_frequency) const
{
    const double position = std::floor((relative_frequency - d_start) / d_width + edge_tolerance);
    return static_cast<int>(std::clamp<double>(position, -1, d_channels));
}

std::uint64_t settings::fingerprint() const
{
    std::uint64_t hash = 0xcbf29ce484222325; // FNV-1a
    const auto mix = [&hash](std::uint64_t value) { hash = (hash ^ value) * 0x100000001b3; };
    mix(d_segment_length);
    mix(d_subsamples);
    mix(d_segments);
    for (const float chip : d_chips) {
        mix(chip > 0 ? 1 : 0);
    }
    for (int p = 0; has_sampler() && p < d_front_end->subsamples(); ++p) {
        mix(d_front_end->rows()[p].start);
        for (const std::complex<double> weight : d_front_end->rows()[p].weights) {
            const sample rounded = sample(weight) + sample(); // which makes -0 into 0
            std::uint64_t bits = 0;
            std::memcpy(&bits, &rounded, sizeof(bits));
            mix(bits ^ (bits >> 32U));
        }
    }
    return hash;
}

} // namespace gr::csl::kernel
