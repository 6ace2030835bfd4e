// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

#include <gnuradio/csl/kernel/settings.h>

#include <volk/volk_alloc.hh>

namespace gr::csl::kernel {

//! Holds a batch of a period's sub-samples, so that filters can be fitted to it and then run on
//! it. It hands them out without DC, and scaled to near 1 so that squares fit single precision.
class batch
{
public:
    explicit batch(const settings& sizes);

    int capacity() const { return d_capacity; }
    int segments() const { return d_segments; }
    int antennas() const { return static_cast<int>(d_scales.size()); }
    //! How many more segments it expects.
    int room() const { return d_planned - d_segments; }

    //! Empties it. \param left segments still to come in the period, which are cut in equal batches
    void start(std::int64_t left);
    //! Takes `count` segments of each antenna, starting with segment `first` of its row.
    void append(const std::vector<const sample*>& rows, std::int64_t first, int count);
    //! Completes the measurements, even of a batch that is not full. False if there is a NaN or
    //! Inf.
    bool finish();

    //! An antenna's sub-samples as they came. After changing them, call remeasure().
    sample* raw(int antenna) { return &d_samples[antenna * d_stride]; }
    const sample* raw(int antenna) const { return &d_samples[antenna * d_stride]; }
    void remeasure(int antenna);

    //! Sub-samples in a step, the finest unit of time.
    int step() const { return d_step; }
    //! The scaled energy in each of an antenna's whole steps, DC included.
    Eigen::Map<const Eigen::ArrayXf> energies(int antenna) const
    {
        return {d_energies.col(antenna).data(), d_segments * d_subsamples / d_step};
    }

    //! What the demodulator makes of a constant.
    const Eigen::VectorXcd& dc_pattern() const { return d_dc_pattern; }
    //! Measures DC through a filter, which must null what strong signals fold onto it.
    void find_dc(const Eigen::VectorXcd& filter);
    //! Each antenna's scaled DC, at the full rate.
    const Eigen::VectorXcd& dc() const { return d_dc; }

    //! Copies `count` cleaned segments of an antenna.
    void read(int antenna, int first, int count, sample* out) const;
    //! What each antenna's cleaned samples must be multiplied by to regain their size.
    const Eigen::VectorXd& scales() const { return d_scales; }

private:
    void plan(int segments);
    void measure(int antenna, int first, int count);
    bool rescale(int antenna);

    Index d_subsamples;
    int d_step;
    int d_capacity;
    Index d_stride;
    int d_planned = 0;
    int d_segments = 0;
    volk::vector<sample> d_samples;
    Eigen::ArrayXXf d_energies;
    Eigen::VectorXcd d_dc_pattern;
    Eigen::VectorXf d_taper;
    Eigen::MatrixXcd d_means; // these two hold a segment for each antenna
    Eigen::MatrixXcf d_offsets;
    Eigen::VectorXcd d_dc;
    Eigen::VectorXd d_scales;
};

} // namespace gr::csl::kernel
