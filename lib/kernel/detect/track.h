// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/grid.h"

namespace gr::csl::kernel {

//! A transmission, or a piece of one, that is being followed. Levels are powers over the floor.
struct signal_track {
    std::uint64_t id = 0;
    //! From its first frame to the last that is surely on, by the bins with most of its power.
    box extent;
    double level = 0; //!< the mean in those bins while it is on
    double level_frames = 0;
    float gain = 1; //!< of the floor that those levels are over
    float peak = 0; //!< its highest cell
    cell_sums sums;
    double frames_on = 0;          //!< its length less its pauses
    std::vector<double> forgotten; //!< the part of their energy that is too old to place those bins
    double frames_fitted = 0;      //!< its frames when they were last placed
    unsigned follows = 0;
    std::vector<float> surroundings; //!< the whole band, summed over its frames
    interval on;                     //!< timed more finely, where that has been done
    box timed{-1, -1, 0, 0};         //!< the extent that was timed
    bool from_start = false;         //!< of the capture
    bool clipped = false;    //!< the receiver did meanwhile, and it is strong enough for that
    bool is_in_lift = false; //!< of the whole band
    bool is_keyed = false;   //!< it has shown a train of pulses or symbols
    bool is_impulse = false;
    bool predates_clipping = false; //!< so clipping may drown it, but did not make it

    // Page's cumulative sum test, in both directions
    frame followed = 0;      //!< the next frame to look at
    double fall = 0;         //!< evidence that it has been off since extent.stop
    double rise = 0;         //!< evidence that it has been on again since `risen`
    frame risen = 0;         //!< where that began
    frame covered = 0;       //!< frames since extent.stop that could not show it
    bool is_paused = false;  //!< the fall is sure
    bool has_ended = false;  //!< the pause is too long
    bool is_cut_off = false; //!< the capture has ended
    frame reviewed = 0;      //!< its length when it was last set against the others
    bool is_part = false;    //!< it then seemed to be a part of another

    //! What is slow to measure, as it was last shown while on, and its frames then.
    struct outline {
        band occupied{};
        std::string cause;
        double frames = 0;
    };
    mutable outline shown;

    //! Notes that it is surely on up to this frame.
    void confirm(frame stop)
    {
        extent.stop = stop;
        fall = rise = 0;
        covered = 0;
        is_paused = has_ended = false;
    }
    double power() const { return (level - 1) * gain * extent.width(); }
    double centre() const { return (extent.low + extent.high) / 2.0; }
};

//! A track in the units of the stream, with times from the start of its capture.
struct measurement {
    std::uint64_t id = 0;
    std::int64_t start = 0;
    std::int64_t stop = 0;
    bool from_start = false; //!< it was on when the capture began
    bool to_end = false;     //!< and when it ended

    double frequency = 0;  //!< cycles per sample
    double bandwidth = 0;  //!< likewise
    double resolution = 0; //!< likewise: of the grid that it was measured on
    double power = 0;      //!< less the noise, in squared full scale
    double noise = 0;      //!< in its bandwidth; 0 if unknown
    double airtime = 1;    //!< the share of its length outside its pauses
    std::string cause;     //!< of an artefact

    std::vector<std::complex<float>> covariance;
    std::vector<float> antenna_noise;
    double snapshots = 0;
    std::vector<glimpse> glimpses;

    double length() const { return static_cast<double>(stop - start); }
};

} // namespace gr::csl::kernel
