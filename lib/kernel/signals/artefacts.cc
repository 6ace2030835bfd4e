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

const char* cause_in(const sighting& weak, const sighting& strong, bool clipped)
{
    const double slack = std::max(2 * weak.time_step, weak.length() / 10);
    const bool is_within = static_cast<double>(strong.start - weak.start) <= slack &&
                           static_cast<double>(weak.end - strong.end) <= slack;
    // Clipping is laid to a burst: under a steady signal every other one would be an artefact.
    clipped = clipped && !strong.from_start;
    const bool is_far_weaker = weak.power * tuning::artefact_ratio < strong.power;
    if (!is_within || !strong.cause.empty() ||
        !(is_far_weaker ||
          (clipped && weak.power * tuning::clipped_artefact_ratio < strong.power))) {
        return nullptr;
    }
    const bool lasts_as_long = weak.length() >= tuning::artefact_share * strong.length();
    const bool may_be_part = weak.power < tuning::faint_snr * weak.noise;
    const bool is_apart = 2 * std::abs(weak.frequency - strong.frequency) > weak.bandwidth;
    if (is_apart && is_multiple(weak, strong, -1) && (lasts_as_long || may_be_part)) {
        return "image";
    }
    // Limiting I and Q apart gives the orders -3, 5, -7 and so on, which fold all over the band and
    // mix with whatever else is there.
    const bool is_harmonic = is_multiple(weak, strong, -3) || is_multiple(weak, strong, 5);
    return clipped || (is_harmonic && lasts_as_long && !strong.from_start) ? "harmonic" : nullptr;
}

} // namespace

bool is_at_dc(const sighting& seen, double bins)
{
    constexpr double tone_bins = 3; // with some drift
    return std::abs(seen.frequency) <= bins * seen.resolution &&
           seen.bandwidth <= tone_bins * seen.resolution;
}

std::string
find_cause(const sighting& weak, const std::vector<const sighting*>& others, bool clipped)
{
    std::vector<const sighting*> during;
    std::copy_if(others.begin(), others.end(), std::back_inserter(during), [&](const sighting* it) {
        return it->start < weak.end && weak.start < it->end && it->power > weak.power;
    });
    // A strong burst shifts the receiver's DC, which takes a while to settle.
    const auto upsets_dc = [&](const sighting* strong) {
        return !strong->from_start && strong->power > tuning::level_jump * weak.power &&
               strong->start <= weak.start &&
               static_cast<double>(weak.start - strong->end) <= 2 * weak.time_step &&
               weak.length() < 2 * strong->length();
    };
    if (weak.is_fine && is_at_dc(weak, 2) && std::any_of(others.begin(), others.end(), upsets_dc)) {
        return "dc";
    }
    for (const sighting* strong : during) {
        // A faint artefact may be followed across the pauses between its cause's repeats.
        sighting repeats = *strong;
        for (const sighting* other : during) {
            if (std::abs(other->frequency - strong->frequency) < strong->bandwidth / 4) {
                repeats.start = std::min(repeats.start, other->start);
                repeats.end = std::max(repeats.end, other->end);
            }
        }
        if (const char* cause = cause_in(weak, repeats, clipped)) {
            return cause;
        }
    }
    return "";
}

bool is_accounted_for(const sighting& coarse,
                      const std::vector<const sighting*>& fine,
                      double scale)
{
    double energy = 0;
    for (const sighting* seen : fine) {
        const auto both = static_cast<double>(std::min(seen->end, coarse.end) -
                                              std::max(seen->start, coarse.start));
        const double power = seen->power * (seen->in_dbm ? 1 : scale);
        if (both > 0 &&
            2 * std::abs(seen->frequency - coarse.frequency) < seen->bandwidth + coarse.bandwidth) {
            energy += both * power;
        }
        if (!seen->from_start && power > tuning::artefact_ratio * coarse.power &&
            both > tuning::artefact_share * std::max(seen->length(), coarse.length())) {
            return true;
        }
    }
    return tuning::valley_ratio * energy > coarse.power * coarse.length();
}

} // namespace gr::csl::kernel::listing
