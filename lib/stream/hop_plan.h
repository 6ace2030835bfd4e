// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/require.h"

#include <gnuradio/csl/sweep.h>

#include <algorithm>
#include <cmath>

namespace gr::csl {

inline const sweep_options& checked(const sweep_options& options)
{
    kernel::require(std::isfinite(options.stop - options.start) && options.start < options.stop,
                    "a sweep's stop must lie above its start");
    kernel::require(options.overlap >= 0 && options.overlap <= 0.9,
                    "overlap must be from 0 to 0.9, not ",
                    options.overlap);
    kernel::require(
        options.hop_periods >= 1, "hop_periods must be at least 1, not ", options.hop_periods);
    kernel::require(options.settle_time >= 0 && options.settle_time <= 3600,
                    "settle_time must be from 0 to 3600 seconds, not ",
                    options.settle_time);
    kernel::require(std::isfinite(options.lo_offset), "lo_offset must be a finite number");
    return options;
}

//! Hops lie a whole number of channels apart, so that all their channels fall on one raster.
struct hop_plan {
    static constexpr double most_hops = 1e6;
    static constexpr double slack = 1e-6; // of a channel or a hop, against rounding

    hop_plan(const kernel::settings& settings, const sweep_options& options, double rate)
    {
        const double width = settings.relative_width() * rate;
        const double fitting = std::floor((1 - options.overlap) * rate / width + slack);
        const double kept = std::clamp<double>(fitting, 1, settings.channels());
        const auto left_out = static_cast<int>((settings.channels() - kept) / 2);
        step = kept * width;
        first = options.start - settings.relative_edge(left_out) * rate;
        const double needed = std::ceil((options.stop - options.start) / step - slack);
        kernel::require(
            needed <= most_hops, "the sweep needs ", needed, " hops: narrow it or raise the rate");
        hops = std::max(1, static_cast<int>(needed));
    }

    double center(int hop) const { return first + hop * step; }

    double first;
    double step;
    int hops;
};

} // namespace gr::csl
