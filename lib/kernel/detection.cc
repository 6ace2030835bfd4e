// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/detection.h>

#include "kernel/require.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

void leave_none_free(detection& found)
{
    found.unknown.clear();
    for (int channel = 0; channel < static_cast<int>(found.score.size()); ++channel) {
        if (!std::binary_search(found.occupied.begin(), found.occupied.end(), channel)) {
            found.unknown.push_back(channel);
        }
    }
}

} // namespace

void decision_rule::check() const
{
    require(pfa > 0 && pfa < 1, "pfa must lie between 0 and 1, such as 0.001, not ", pfa);
    require(!threshold || std::isfinite(*threshold), "threshold must be a finite number");
}

void detection::clear(int channels)
{
    occupied.clear();
    unknown.clear();
    signal_covariances.clear();
    noise_powers.clear();
    snapshots.clear();
    in_dbm = false;
    impulses = 0;
    score.assign(channels, 0.0F);
    power_db.assign(channels, silence_db);
    snr_db.clear();
    floor_db.clear();
    valid = true;
    overloaded = false;
    warnings.clear();
}

void detection::invalidate()
{
    valid = false;
    leave_none_free(*this);
    warnings.emplace_back("a period holds NaN or Inf samples and was skipped");
}

void detection::distrust_floor(const std::string& warning)
{
    overloaded = true;
    leave_none_free(*this);
    warnings.push_back(warning);
}

void detection::warn_dead(int antenna)
{
    warnings.push_back(join("antenna ", antenna, " is dead (no signal or noise) and is left out"));
}

void detection::warn_clipped(int antenna, bool left_out)
{
    warnings.push_back(join("antenna ",
                            antenna,
                            " is clipped",
                            left_out ? " and is left out" : ", which can add false signals",
                            ": lower its gain"));
}

float detection::to_db(double power)
{
    return power > 0
               ? std::clamp(static_cast<float>(10 * std::log10(power)), silence_db, -2 * silence_db)
               : silence_db;
}

} // namespace gr::csl::kernel
