// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/batch.h"
#include "kernel/detect/cells.h"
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
    static constexpr int most_taps = 4;

    //! The segments in a frame of the spectrogram.
    static int finest_frame(const settings& sizes, const std::vector<cell>& cells);
    //! Those in a frame of a batch's sums: the same, unless the batch would hold too few.
    static int frame_for(const settings& sizes, const std::vector<cell>& cells, int segments);
    //! Whether a batch of this many segments has its sums from the spectrogram's own frames.
    static bool serves_both(const settings& sizes, const std::vector<cell>& cells, int segments)
    {
        const int finest = finest_frame(sizes, cells);
        return frame_for(sizes, cells, segments) == finest && segments >= 4 * most_taps * finest;
    }

    polyphase_bank(const settings& sizes,
                   const std::vector<cell>& cells,
                   int frame_segments,
                   int taps);

    int bins() const { return d_bins; }
    int frame_segments() const { return d_frame_segments; }
    //! From a batch's start to that of a frame, where frames run on through the whole stream.
    int segments_to_frame(const batch& samples) const
    {
        return static_cast<int>((d_frame_segments - samples.position() % d_frame_segments) %
                                d_frame_segments);
    }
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

    //! A bin's power response this many bins from its middle, where it is 1.
    double response(double offset) const;
    //! The powers with which a sample counts in its own frame, the nearer next one, and all.
    struct tap_shares {
        float own;
        float next;
        float all; //!< 1 on average
    };
    //! \param place of the sample, in frames from its own frame's middle
    tap_shares tap_powers(double place) const;

    //! Writes the spectra of an antenna's frames from sample `in` on, `stride` apart.
    //! \param scratch as large as `out`
    //! The samples are divided by `scale`, and then lose `dc`.
    void transform(const sample* in,
                   double scale,
                   std::complex<double> dc,
                   int count,
                   Index stride,
                   sample* scratch,
                   sample* out) const;

private:
    void measure_correlations();

    Index d_segment_length;
    int d_frame_segments;
    int d_bins;
    int d_taps;
    forward_fft d_fft;
    std::vector<int> d_edges;
    double d_dc_bin = 0;
    double d_gain = 0;
    Eigen::ArrayXd d_prototype;
    volk::vector<float> d_window; // each value twice, for a sample's two parts
    volk::vector<float> d_dc_response;
    volk::vector<sample> d_rotation;
    std::array<std::array<double, 4>, 4> d_correlations{}; // squared, by frames and bins apart
};

} // namespace gr::csl::kernel
