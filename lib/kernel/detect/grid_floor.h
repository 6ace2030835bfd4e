// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/spectrogram.h"

#include <gnuradio/csl/kernel/receiver.h>

namespace gr::csl::kernel {

//! What a period has shown of the antennas' noise.
struct antenna_noise {
    double density = 0;        //!< typical, in squared full scale
    std::vector<double> gains; //!< each antenna's over that; 0 if it is left out
    double looks = 1;          //!< independent antennas
};

struct frame_gain {
    float divisor = 0; //!< 0 for a frame that shows nothing
    float noise = 0;
    bool is_lifted = false; //!< all the band rose for a moment, which may be a signal
};

/*!
 * \brief The floor in bins and frames: a shape across the band times a gain in time.
 *
 * The shape starts as a floor_curve through the quiet moments, and idle bins refine it. The gain is
 * each frame's level in the idle bins, so flutter, AGC and steps divide out.
 */
class grid_floor
{
public:
    //! \param rate in Hz
    grid_floor(spectrogram& spectra, receiver known, double rate);

    //! \param unread the first frame that is still to be divided by the floor
    void take(const antenna_noise& found, frame unread);
    bool is_known() const { return d_unit > 0; }
    //! Frames that must follow those that are divided.
    int lookahead() const { return d_spectra.strip() / 2; }

    //! Those of the next frames.
    std::vector<frame_gain> gains(frame start, frame stop);
    //! Counts a strip. False for most, once the shape has settled.
    bool wants_to_learn();
    //! Learns from each bin's sum over so many frames, which were divided by the floor.
    void learn(const std::vector<float>& all, const std::vector<float>& unclaimed, double frames);

    const std::vector<float>& shape() const { return d_shape; }
    const std::vector<float>& inverse_shape() const { return d_inverse; }
    //! The power in squared full scale for which a spectrogram's 1 in one bin stands.
    double unit() const { return d_unit / d_spectra.bins(); }
    //! The power of the floor in the middling bin, at the lowest that it has been.
    double typical() const { return unit() * d_middling * d_least_gain; }
    double antenna_gain(int antenna) const { return d_antenna_gains[antenna]; }
    //! Independent samples in a cell, as the scatter of the idle ones shows.
    double looks() const { return d_looks / std::clamp(d_scatter / d_scatter_count, 1.0, 2.0); }

private:
    void learn_first_shape();
    std::vector<float> quiet_spectrum(int some, double& frames, std::vector<bool>& is_busy);
    std::vector<double> fit_curve(const std::vector<float>& quiet, double frames);
    std::vector<float> smooth(const std::vector<float>& levels, double frames) const;
    void prepare(const std::vector<bool>& is_busy);
    float measure_level(frame t);

    spectrogram& d_spectra;
    receiver d_known;
    double d_rate;
    double d_unit = 0;
    double d_looks = 1;
    std::vector<double> d_antenna_gains;
    std::vector<float> d_shape;
    std::vector<float> d_lines; // the receiver's own, under which the shape does not fall
    std::vector<float> d_inverse;
    double d_middling = 0;
    std::int64_t d_strips = 0;

    int d_block;                       // bins
    std::vector<float> d_idle_inverse; // 0 in the other bins
    Eigen::ArrayXf d_idle_counts;      // of each block
    Eigen::ArrayXf d_pair_bounds;
    Eigen::ArrayXf d_block_gates;
    Eigen::ArrayXf d_blocks;
    std::vector<float> d_levels; // from frame d_first_level on
    frame d_first_level = 0;
    double d_usual_gain = 0;
    double d_scatter = 100; // of the blocks, over that of independent cells
    double d_scatter_count = 100;
    double d_least_gain = 1;
    double d_flutter = 1;
    std::vector<double> d_values;
};

} // namespace gr::csl::kernel
