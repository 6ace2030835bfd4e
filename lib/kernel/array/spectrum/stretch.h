// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel {

//! Holds a stretch of a period's sub-samples, so that filters can be fitted to it and then run on
//! it. It hands them out without DC, and scaled to near 1 so that squares fit single precision.
class stretch
{
public:
    explicit stretch(const settings& sizes);

    int capacity() const { return static_cast<int>(d_samples.rows() / d_subsamples); }
    int segments() const { return d_segments; }
    int antennas() const { return static_cast<int>(d_samples.cols()); }

    void clear() { d_segments = 0; }
    //! Takes `count` segments of each antenna, starting with segment `first` of its row.
    void append(const std::vector<const sample*>& rows, std::int64_t first, int count);
    //! Measures the scale and the mean segment. False if there is a NaN or Inf.
    bool finish();

    //! What the demodulator makes of a constant.
    const Eigen::VectorXcd& dc_pattern() const { return d_dc_pattern; }
    //! Measures DC through a filter, which must null what strong signals fold onto it.
    void find_dc(const Eigen::VectorXcd& filter);

    //! Copies `count` cleaned segments of an antenna.
    void read(int antenna, int first, int count, sample* out) const;
    //! What each antenna's cleaned samples must be multiplied by to regain their size.
    const Eigen::VectorXd& scales() const { return d_scales; }

private:
    Index d_subsamples;
    int d_segments = 0;
    Eigen::MatrixXcf d_samples;
    Eigen::VectorXcd d_dc_pattern;
    Eigen::VectorXf d_taper;
    Eigen::MatrixXcd d_means; // these two hold a segment for each antenna
    Eigen::MatrixXcf d_dc;
    Eigen::VectorXf d_peaks;
    Eigen::VectorXd d_scales;
};

} // namespace gr::csl::kernel
