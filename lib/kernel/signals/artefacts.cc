// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/artefacts.h"

#include "kernel/signals/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

//! Whether `weak` lies at `order` times the frequency of `strong`, folded into the band.
bool is_multiple(const sighting& weak, const sighting& strong, int order)
{
    const double apart = std::abs(std::remainder(weak.frequency - order * strong.frequency, 1.0));
    return apart <= std::min(weak.bandwidth, strong.bandwidth) / 2 + weak.resolution;
}

} // namespace

bool is_at_dc(const sighting& seen)
{
    constexpr double tone_bins = 4; // what a tone's power spreads over
    return std::abs(seen.frequency) <= seen.resolution / 2 &&
           seen.bandwidth <= tone_bins * seen.resolution;
}

const char* find_cause(const sighting& weak, const sighting& strong, bool clipped)
{
    const double slack = 2 * weak.time_step;
    const bool is_within = static_cast<double>(strong.start - weak.start) <= slack &&
                           static_cast<double>(weak.end - strong.end) <= slack;
    const double ratio = clipped ? tuning::clipped_artefact_ratio : tuning::artefact_ratio;
    if (!is_within || weak.power * ratio > strong.power) {
        return nullptr;
    }
    const bool lasts_as_long = weak.length() >= tuning::artefact_share * strong.length();
    if (!lasts_as_long && weak.power > tuning::faint_snr * weak.noise && !clipped) {
        return nullptr;
    }
    if (is_multiple(weak, strong, -1)) {
        return "image";
    }
    // Limiting I and Q apart gives the orders -3, 5, -7 and so on, which fold all over the band.
    const bool is_harmonic = is_multiple(weak, strong, -3) || is_multiple(weak, strong, 5);
    return (clipped ? is_harmonic || lasts_as_long : is_harmonic && lasts_as_long) ? "harmonic"
                                                                                   : nullptr;
}

} // namespace gr::csl::kernel::listing
