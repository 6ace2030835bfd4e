// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/kernel/settings.h>

#include <utility>

namespace gr::csl::kernel {

//! What the user knows of the receiver and the site, which the samples cannot tell.
struct CSL_API receiver {
    std::optional<double> passband; //!< Hz: the width of its filter, about the centre
    //! Ranges never to report, as (low, high) in Hz. Offsets, where the centre is unknown.
    std::vector<std::pair<double, double>> ignore;
    std::optional<double> level_offset_db; //!< added to dB full scale, it gives dBm
    //! Its noise with the antennas terminated: a row of equal bins across the band, lowest first,
    //! for each antenna or one for all. White noise reads as its power, in squared full scale.
    std::vector<std::vector<float>> floor;

    //! \throws std::invalid_argument
    void check(const settings& sizes) const;

    //! Whether a band, in Hz from the centre, has its middle inside the passband.
    bool passes(double low, double high) const;
    //! Whether that band overlaps a range to ignore.
    bool ignores(double low, double high, std::optional<double> center) const;

    //! Makes the channels that are not to be judged unknown, and offsets the levels.
    //! \param rate,center in Hz
    void
    apply(const settings& sizes, double rate, std::optional<double> center, detection& found) const;
};

} // namespace gr::csl::kernel
