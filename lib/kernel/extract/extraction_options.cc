// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/extraction_options.h>

#include "kernel/require.h"

#include <gnuradio/csl/kernel/settings.h>

#include <cmath>

namespace gr::csl::kernel {

namespace {

bool is_positive(double value)
{
    return value > 0 && std::isfinite(value);
}

} // namespace

void signal_selection::check() const
{
    require(low.value_or(-HUGE_VAL) < high.value_or(HUGE_VAL),
            "the range of frequencies to extract must rise: put the lower one first");
    require(min_duration >= 0 && min_duration <= max_duration.value_or(HUGE_VAL),
            "the range of lengths to extract must rise from 0 s or more: put the shorter first");
    require(!std::isnan(min_snr_db.value_or(0)), "the least SNR to extract must be a number of dB");
}

bool signal_selection::takes(const signal& found) const
{
    return (artefacts || found.kind != signal_kind::artefact) &&
           found.frequency_hz >= low.value_or(-HUGE_VAL) &&
           found.frequency_hz <= high.value_or(HUGE_VAL) && found.duration_s() >= min_duration &&
           found.duration_s() <= max_duration.value_or(HUGE_VAL) &&
           found.snr_db.value_or(HUGE_VAL) >= min_snr_db.value_or(-HUGE_VAL);
}

void extraction_options::check() const
{
    require(antennas >= 1 && antennas <= settings::max_antennas,
            "antennas must be from 1 to ",
            settings::max_antennas,
            ", not ",
            antennas);
    require(is_positive(rate.value_or(1)), "the rate to extract at must be above 0 Hz");
    require(is_positive(bandwidth.value_or(1)), "the bandwidth to extract must be above 0 Hz");
    require(!rate || !bandwidth || *bandwidth <= *rate,
            "the bandwidth to extract exceeds the rate: raise the rate, or narrow the bandwidth");
    require(margin >= 0 && margin <= 60, "the margin must be from 0 to 60 s, not ", margin);
    require(is_positive(piece), "a piece must be longer than 0 s, not ", piece);
    require(memory >= 1e6 * antennas && memory <= 1e15,
            "the extractor's memory must be at least 1 MB for each antenna, not ",
            memory,
            " bytes");
    require(disk > 0, "the extractor's disk limit must be above 0 bytes, not ", disk);
}

} // namespace gr::csl::kernel
