// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/cells.h"
#include "kernel/math/fft.h"
#include "kernel/sampler/sensing_matrix.h"

#include <functional>

namespace gr::csl::kernel {

//! The dictionary: atom j is what the sampler makes of a tone j half-bins above the first
//! cell's lower edge. Twice Q atoms describe any stationary signal. The bins, in which filters
//! listen, are all of these points or every other one.
class half_bin_grid
{
public:
    half_bin_grid(const settings& sizes, const std::vector<cell>& cells);

    //! The atoms that a cell spans, from `first`, with weights that integrate over its width.
    struct span {
        int first;
        Eigen::VectorXd weights;
        int first_bin;
        int bins;
    };
    const std::vector<span>& spans() const { return d_spans; }
    int points() const { return 2 * d_length; }
    int bins() const { return points() / d_step; }
    int point_of(int bin) const { return (bin + 1) * d_step - 1; }
    const std::vector<int>& edges() const { return d_edges; }
    //! How much each bin counts in its cell.
    const Eigen::ArrayXf& tapers() const { return d_tapers; }
    Index subsamples() const { return d_subsamples; }

    //! \param point any integer, as the grid is periodic
    void atom(int point, Eigen::Ref<Eigen::VectorXcd> out) const;
    //! The inner product of two full-rate tones, the second this many half-bins above the first.
    std::complex<double> overlap(double distance) const;

    //! One thread's working memory.
    struct scratch {
        volk::vector<sample> spread;
        Eigen::MatrixXcf correlations;
    };
    //! Correlates each segment with each bin's atom. \param out gives a column's place
    void correlate_bins(const Eigen::MatrixXcf& segments,
                        scratch& work,
                        const std::function<sample*(int)>& out) const;
    //! A filter's power response at every point, valid until the next call.
    const Eigen::VectorXf& response(const sample* filter);

private:
    void prepare_transforms(double origin);
    void make_atom(int point, Eigen::Ref<Eigen::VectorXcd> out) const;

    settings d_sizes;
    int d_length;
    int d_step;
    Index d_subsamples;
    std::vector<int> d_edges;
    Eigen::ArrayXf d_tapers;
    std::vector<span> d_spans;

    Eigen::VectorXcd d_turns; // the roots of unity of order 2Q
    Eigen::VectorXcd d_origin_tone;
    Eigen::MatrixXcd d_atoms;       // all of them, where they are few enough to keep
    Eigen::MatrixXcf d_point_atoms; // these two only where no transform can stand for them
    Eigen::MatrixXcf d_bin_atoms;
    volk::vector<sample> d_to_bins;
    volk::vector<sample> d_to_points;
    volk::vector<sample> d_padded;
    volk::vector<sample> d_spectrum;
    Eigen::VectorXf d_response;
    forward_fft d_bin_fft;
    forward_fft d_point_fft;
};

} // namespace gr::csl::kernel
