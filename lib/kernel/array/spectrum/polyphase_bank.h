// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/batch.h"
#include "kernel/array/spectrum/cells.h"
#include "kernel/math/fft.h"

#include <array>

namespace gr::csl::kernel {

/*!
 * \brief A critically sampled polyphase filter bank for full-rate samples.
 *
 * Its bins' power responses sum to a constant, so a tone reads alike at any frequency, and they
 * fall by over 80 dB within 1.3 bins. Its window also undoes the chips.
 */
class polyphase_bank
{
public:
    //! Suits itself to batches of about this many segments.
    polyphase_bank(const settings& sizes, const std::vector<cell>& cells, int segments);

    int bins() const { return d_bins; }
    //! Each cell's first bin, and then their number.
    const std::vector<int>& edges() const { return d_edges; }
    //! Where DC lies, counted in bins.
    double dc_bin() const { return d_dc_bin; }
    //! The spectra that a batch gives; 0 or fewer if it is too short.
    int frames(int segments) const { return segments / d_frame_segments - d_taps + 1; }
    //! A bin's power on unit white noise.
    double gain() const { return d_gain; }
    //! Independent looks among this many neighbouring bins of this many frames.
    double looks(double bins, double frames) const;

    //! Writes an antenna's spectra from frame `first` on, `stride` apart.
    //! \param scratch as large as `out`
    void transform(const batch& samples,
                   int antenna,
                   int first,
                   int count,
                   Index stride,
                   sample* scratch,
                   sample* out) const;

private:
    void measure_correlations(const Eigen::ArrayXd& prototype);

    Index d_segment_length;
    int d_frame_segments;
    int d_bins;
    int d_taps;
    forward_fft d_fft;
    std::vector<int> d_edges;
    double d_dc_bin = 0;
    double d_gain = 0;
    volk::vector<float> d_window; // each value twice, for a sample's two parts
    volk::vector<float> d_dc_response;
    volk::vector<sample> d_rotation;
    std::array<std::array<double, 4>, 4> d_correlations{}; // squared, by frames and bins apart
};

} // namespace gr::csl::kernel
