// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/box_search.h"

namespace gr::csl::kernel::listing {

//! The power that is as likely from a signal that lifts the noise to `level` as from the noise.
double break_even(double level);

//! Frames that a signal so many bins wide may pause for, and still be one transmission.
struct pause_rule {
    double longest = 0;
    double times_bins = 0;

    int frames(int bins) const;
};

//! Fits boxes to the cells of a window that no signal has taken.
class box_fit
{
public:
    box_fit(const window& view, float antennas, pause_rule pauses);

    struct filling {
        double mean = 0;
        double evidence = 0;
    };
    filling weigh(const box& area) const;

    //! Moves each side in turn to where the signal in the seed most likely ends.
    box grow(box seed);
    //! Its bins, and those beside them down which its spectrum falls to the noise.
    range slopes(const box& core);

private:
    //! The sums and numbers of free cells along one axis, fetched as far as they are needed.
    void look_across(range rows, range bins);
    void look_along(range bins, range rows);
    template <typename Look>
    range
    most_likely(range now, int size, const std::vector<bool>& is_masked, int pause, Look look);

    const window& d_view;
    float d_antennas;
    pause_rule d_pauses;
    std::vector<float> d_sums;
    std::vector<float> d_counts;
};

} // namespace gr::csl::kernel::listing
