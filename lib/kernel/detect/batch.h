// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/lanes.h"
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

    //! The segments of the stream before it.
    std::int64_t position() const { return d_position; }
    void set_position(std::int64_t position) { d_position = position; }

    //! Empties it. \param left segments still to come in the period, which are cut in equal batches
    void start(std::int64_t left);
    //! Takes `count` segments of each antenna, starting with segment `first` of its row. A whole
    //! batch is not copied, so those rows must last until the next start().
    void append(const std::vector<const sample*>& rows, std::int64_t first, int count);
    //! Measures the segments between these two, rounded up to whole groups, as finish() would.
    //! Lanes may call this at once, and must cover the whole batch between them.
    void measure_part(int lane, int antenna, int first, int last);
    void note_measured() { d_is_measured = true; }
    bool is_full() const { return d_segments == d_planned && d_segments == d_capacity; }
    //! Completes the measurements, even of a batch that is not full. False if there is a NaN or
    //! Inf.
    bool finish();

    //! An antenna's sub-samples as they came.
    const sample* raw(int antenna) const { return d_rows[antenna]; }
    //! After changing them, call remeasure().
    sample* writable(int antenna);
    bool is_changed() const { return d_is_changed; }
    void remeasure(int antenna);

    //! Sub-samples in a step, the finest unit of time.
    int step() const { return d_step; }
    //! The scaled energy in each of an antenna's whole steps, DC included.
    Eigen::Map<const Eigen::ArrayXf> energies(int antenna) const
    {
        return {d_energies.col(antenna).data(), d_segments * d_subsamples / d_step};
    }

    //! The runs of sub-samples in which every antenna has zeros, as a radio pads what it lost.
    const std::vector<std::pair<Index, Index>>& gaps() const { return d_gaps; }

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
    bool rescale(int antenna);
    void find_gaps();

    Index d_subsamples;
    int d_step;
    int d_capacity;
    Index d_stride;
    std::int64_t d_position = 0;
    std::vector<std::pair<Index, Index>> d_gaps;
    int d_planned = 0;
    int d_segments = 0;
    volk::vector<sample> d_samples;
    std::vector<const sample*> d_rows;
    bool d_is_measured = false;
    bool d_is_changed = false;
    std::vector<Eigen::MatrixXcd> d_lane_means;
    lanes d_lanes;
    Eigen::ArrayXXf d_energies;
    Eigen::VectorXcd d_dc_pattern;
    Eigen::VectorXf d_taper;
    Eigen::MatrixXcd d_means; // these two hold a segment for each antenna
    Eigen::MatrixXcf d_offsets;
    Eigen::VectorXcd d_dc;
    Eigen::VectorXd d_scales;
};

struct impulse {
    Index start; //!< sub-samples into the batch
    Index length;
    double power; //!< in squared full scale
};

//! Zeroes brief runs of samples that tower over those around them, as from ignition, lightning or a
//! switching supply. Returns those of the antenna that had most.
std::vector<impulse> blank_impulses(batch& samples, double compression);

} // namespace gr::csl::kernel
