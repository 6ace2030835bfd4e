// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/spectrogram.h"

namespace gr::csl::kernel::listing {

//! The value that this share of them lies below. It reorders them.
template <typename Values>
float quantile(Values& values, double share)
{
    const auto place = values.begin() + static_cast<std::ptrdiff_t>(share * (values.size() - 1));
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

struct first_levels {
    std::vector<float> levels;
    double frames; //!< that they were averaged over
};

//! Each bin's lowest lasting power in the frames so far, which bursts may fill for the most part.
first_levels first_background(const spectrogram& grid);

//! How many independent antennas the cells of a band are worth: fewer than there are, where they
//! hear the same thing.
float independent_antennas(const spectrogram& grid, range bins);

//! Levels without their peaks narrower than `width` bins. Slopes and steps stay.
//! \param error the levels' relative standard deviation
std::vector<float>
floor_under(const std::vector<float>& levels, range band, int width, float error);

} // namespace gr::csl::kernel::listing
