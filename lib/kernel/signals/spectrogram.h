// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/fft.h"
#include "kernel/signals/spectrum_shape.h"

#include <map>

namespace gr::csl::kernel::listing {

//! The independent values that a box of one antenna's cells is worth.
double looks_in(double frames, double bins);

/*!
 * \brief The latest half-overlapped Hann spectra of each antenna, and their combined power.
 *
 * Frame t covers the samples from t to t + 2 hops. Bin k is centred on k / bins - 0.5 cycles per
 * sample. A frame's bins add up to its mean power.
 */
class spectrogram
{
public:
    spectrogram(const kernel::settings& settings, int bins);

    int bins() const { return d_bins; }
    int hop() const { return d_bins / 2; }
    int antennas() const { return static_cast<int>(d_weights.size()); }
    std::int64_t frames() const { return d_frames; }

    //! Takes sub-samples from item `first` of the rows, which start with a segment, until a frame
    //! is whole or `last` is reached. Returns the next item.
    std::int64_t add(const std::vector<const sample*>& rows, std::int64_t first, std::int64_t last);
    //! Weighs each antenna by its noise in the frames so far. Until then there is no power().
    void weigh_antennas();
    void restart();

    const float* power(std::int64_t frame) const { return &d_power[slot(frame) * d_bins]; }
    const sample* spectrum(std::int64_t frame, int antenna) const
    {
        return &d_spectra[(slot(frame) * d_weights.size() + antenna) * d_bins];
    }
    const std::vector<float>& weights() const { return d_weights; }
    //! Each antenna's noise over that in power().
    const std::vector<float>& noise_shares() const { return d_noise_shares; }
    int live_antennas() const { return d_live; }

    //! The power in some bins, which ascend, against time, at equal steps from the middle of frame
    //! `first` to the middle of frame `last`.
    std::vector<float>
    envelope(std::int64_t first, std::int64_t last, const std::vector<int>& band);

private:
    static std::size_t slot(std::int64_t frame);
    void combine(std::int64_t frame);

    int d_bins;
    std::int64_t d_segment_length;
    forward_fft d_fft;
    std::map<int, forward_fft> d_short_ffts;
    volk::vector<float> d_window;  // each value twice, for I and Q
    volk::vector<float> d_chips;   // likewise, and a hop more than a segment
    volk::vector<sample> d_inputs; // two frames for each antenna
    volk::vector<sample> d_spectra;
    volk::vector<float> d_power;
    std::vector<float> d_weights;
    std::vector<float> d_noise_shares;
    int d_live = 0;
    bool d_weighed = false;
    int d_filled = 0;
    std::int64_t d_hops = 0;
    std::int64_t d_frames = 0;
};

} // namespace gr::csl::kernel::listing
