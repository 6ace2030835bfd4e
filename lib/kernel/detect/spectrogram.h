// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/grid.h"
#include "kernel/detect/polyphase_bank.h"
#include "kernel/math/lanes.h"

namespace gr::csl::kernel {

//! Transform: a ring of every antenna's spectra, with no break between batches or periods, and of
//! their powers summed over the antennas. Bins run upwards from the band's lower edge.
class spectrogram
{
public:
    spectrogram(const settings& sizes, const std::vector<cell>& cells, int batch_segments);

    const polyphase_bank& bank() const { return d_bank; }
    const std::vector<cell>& cells() const { return d_cells; }
    int bins() const { return d_bank.bins(); }
    int antennas() const { return static_cast<int>(d_weights.size()); }
    //! Frames that are searched at once.
    int strip() const { return d_strip; }
    //! The middle of bin 0, in cycles per sample.
    double first_frequency() const { return d_first_frequency; }
    //! The first sample that frame 0 stands for.
    double origin() const { return d_origin; }

    //! Whether its frames start where those of the periods' sums do.
    bool is_shared() const { return d_is_shared; }

    //! Work on the frames up to end(). It is done while the next batch is transformed, on a core
    //! that would else wait for it, or at the latest when that batch is complete.
    std::function<void()> pending;

    //! Starts a capture.
    void restart();
    //! Announces a batch. Returns the number of the first frame that starts in it.
    frame expect(const batch& samples);
    //! False if a restart or new weights have since spoiled what was kept of that batch.
    bool is_as_expected() const { return d_is_as_expected; }
    //! Keeps an antenna's spectrum, in the bank's order. Antenna 0 comes first. Lanes may call this
    //! at once for different frames.
    void keep(frame t, int antenna, const sample* spectrum);
    //! Completes the batch. \param kept its frames that keep() has had already
    void complete(const batch& samples, int kept);
    //! Ends the capture with so many frames past end(), which reach into zeros, as its first do.
    //! They serve only to time edges.
    void pad();
    static constexpr int padding = 3;

    frame begin() const { return std::max<frame>(0, d_end + d_spare - d_depth); }
    frame end() const { return d_end; }
    //! Times scale(), it is in full scale.
    const sample* spectrum(frame t, int antenna) const
    {
        return &d_spectra[at(t, antenna) * d_stride];
    }
    double scale(frame t, int antenna) const { return d_scales[at(t, antenna)]; }
    const float* power(frame t) const { return &d_powers[t % d_depth * d_stride]; }
    //! Whether some of its samples were lost, and zeros stand for them.
    bool has_gap(frame t) const { return d_has_gap[t % d_depth]; }

    //! What each antenna's squared spectrum counts for in the power.
    const std::vector<double>& weights() const { return d_weights; }
    //! Applies to the frames from `first` on.
    void set_weights(std::vector<double> weights, frame first);

private:
    Index at(frame t, int antenna) const { return t % d_depth * antennas() + antenna; }
    void add_power(frame t, int antenna, const sample* spectrum, int shift, double share);
    void transform(const std::vector<const sample*>& rows, frame first, frame last);

    std::vector<cell> d_cells;
    polyphase_bank d_bank;
    Index d_segment_length;
    bool d_is_shared;
    int d_strip;
    int d_spare; // frames that are being written
    int d_depth;
    Index d_stride;
    int d_shift; // the bank's bin that is lowest
    double d_first_frequency;
    volk::vector<sample> d_spectra;
    volk::vector<float> d_powers;
    std::vector<double> d_scales;
    std::vector<bool> d_has_gap;
    std::vector<double> d_weights;

    double d_origin = 0;
    frame d_end = 0;
    std::optional<std::int64_t> d_taken;     // samples, counted from the start of frame 0
    std::int64_t d_last_gap = 0;             // likewise: where it ended
    std::vector<std::vector<sample>> d_seam; // each antenna's samples from frame d_end's start on
    Eigen::VectorXd d_batch_scales;
    Eigen::VectorXcd d_batch_dc;
    std::vector<double> d_batch_weights;
    bool d_is_as_expected = false;
    std::vector<volk::vector<sample>> d_scratch;
    lanes d_lanes;
};

} // namespace gr::csl::kernel
