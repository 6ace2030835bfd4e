// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

#include <gnuradio/csl/kernel/sampler.h>

namespace gr::csl::kernel {

//! A sampler's rows over whole periods, with a column for each sample from `first` on.
struct row_table {
    row_table(const sampler& front_end, int periods);

    //! What each row makes of `count` tones that go evenly round the band from `lowest`, which is
    //! in cycles per sample.
    Eigen::MatrixXcf tones(double lowest, int count) const;

    Eigen::MatrixXcf weights;
    int first;
};

/*!
 * \brief Omega: what a sampler makes of one segment, with its rows made orthonormal.
 *
 * Every later stage takes sub-samples that whiten() has passed, so white noise is white in them and
 * keeps its power. A filter's delay is taken out, so that the rows cover samples 0 to Q.
 */
class sensing_matrix
{
public:
    //! \throws std::invalid_argument if the segment does not suit the sampler
    sensing_matrix(const sampler& front_end, int segment_length);

    //! Whether the rows are real windows that follow each other, which allows quicker transforms.
    bool is_windowed() const { return !d_starts.empty(); }
    //! The windows' common length, or 0.
    int equal_windows() const { return d_equal_windows; }
    //! If it is windowed: each window's first sample, and then the segment's length.
    const std::vector<int>& starts() const { return d_starts; }
    //! Likewise, for each sample: the window that holds it, and its weight there.
    const std::vector<int>& windows() const { return d_windows; }
    const std::vector<float>& weights() const { return d_weights; }
    //! If it is not: all its entries.
    const row_table& table() const { return d_table.front(); }

    //! The samples by which the sub-samples lag.
    int delay() const { return d_delay; }
    //! What it makes of a constant.
    const Eigen::VectorXcd& dc() const { return d_dc; }
    //! Sample q of Omega^H times a segment's sub-samples.
    sample spread(const sample* segment, Index q) const;
    //! Turns whole segments of the sampler's own output into Omega's.
    void whiten(const sample* in, sample* out, std::int64_t segments) const;

private:
    void lay_out_windows(const sampler& front_end, int periods);
    void lay_out_table(const sampler& front_end, int periods);

    std::vector<int> d_starts;
    std::vector<int> d_windows;
    std::vector<float> d_weights;
    int d_equal_windows = 0;
    int d_delay = 0;
    Eigen::ArrayXf d_scales;
    std::vector<row_table> d_table; // one, or none
    Eigen::MatrixXcf d_whitener;
    Eigen::VectorXcd d_dc;
};

} // namespace gr::csl::kernel
