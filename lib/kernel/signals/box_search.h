// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/background.h"

namespace gr::csl::kernel::listing {

struct box {
    range rows;
    range bins;
};

//! The log-likelihood ratio of a signal to noise alone, for a box of cells with this mean, with
//! an allowance for its size.
double evidence(double mean, double looks, double antennas);

//! Finds where in a window to start fitting signals, best first.
class box_search
{
public:
    //! The strongest cell in each part of each row, if it is far above the background.
    const std::vector<box>& strong_cells(const window& view);
    //! Half-overlapped boxes of every size, in octaves, that noise would seldom fill so high.
    const std::vector<box>& likely_boxes(const window& view, float antennas);

private:
    void search_row(const float* sums, int bins, range rows, const float* limits);
    void set_limits(float antennas);
    const std::vector<box>& best_first();

    float d_antennas = 0;
    std::vector<float> d_limits; // on a box's sum, for each octave of length and of width
    std::vector<std::pair<float, box>> d_found;
    std::vector<box> d_boxes;
    volk::vector<float> d_halves;
    volk::vector<float> d_sums;
};

} // namespace gr::csl::kernel::listing
