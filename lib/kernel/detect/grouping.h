// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/track.h"

namespace gr::csl::kernel {

//! The channels that the user named, in cycles per sample. None if the width is 0.
struct raster {
    double edge = 0;
    double width = 0;
};

//! The part of a box that holds its strongest bin and has no valley across it.
box strongest_part(const grid& cells, box area, const raster& channels);

//! Answers whether two tracks are one transmission, and whether the receiver made one.
class grouping
{
public:
    grouping(const grid& cells, const raster& channels) : d_grid(cells), d_raster(channels) {}

    //! They are alike, and one goes on from the other: after a pause, beside it, or in turns.
    bool are_pieces(const signal_track& a, const signal_track& b, double hang) const;
    //! `weak` is a skirt, a sideband or a click of `strong`.
    bool is_part(const signal_track& weak, const signal_track& strong) const;
    //! `strong` is in a pause, and would have `weak` as its part if it went on.
    bool may_become_whole(const signal_track& weak, const signal_track& strong) const;
    //! They have ended, and have the same edges for a reason.
    bool are_twins(const signal_track& a, const signal_track& b) const;

    //! An artefact's cause that shows in the track alone, or nothing.
    std::string own_cause(const signal_track& signal) const;
    //! What `weak` is, if the receiver made it out of `strong`.
    std::string cause_in(const signal_track& weak, const signal_track& strong) const;

    //! Whether a third signal parts two others, so that they cannot be one.
    static bool
    lies_between(const signal_track& third, const signal_track& a, const signal_track& b);

private:
    bool are_separate_calls(const signal_track& a, const signal_track& b) const;

    struct envelopes {
        double correlation = 0;  //!< of their changes from frame to frame
        double significance = 0; //!< of that, in standard deviations
        bool take_turns = false; //!< one or the other is on, with the same power
    };

    envelopes compare(const signal_track& a, const signal_track& b) const;
    bool has_valley(const signal_track& a, const signal_track& b, double deeper = 1) const;
    bool is_at_dc(const signal_track& signal, double reach) const;
    bool is_during(const signal_track& weak, const signal_track& strong) const;
    bool has_same_edges(const signal_track& a, const signal_track& b) const;
    bool belongs_to(const signal_track& weak, const signal_track& strong) const;
    bool is_mirrored(const signal_track& weak, const signal_track& strong) const;

    const grid& d_grid;
    raster d_raster;
};

} // namespace gr::csl::kernel
