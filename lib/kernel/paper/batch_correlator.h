// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/products.h"
#include "kernel/paper/antenna_batch.h"
#include "kernel/paper/segment_sketch.h"

#include <gnuradio/csl/kernel/pairing.h>

namespace gr::csl::kernel {

//! Gathers a period's segments in batches, and turns each batch into its term of the SCM. It
//! equalises and aligns the antennas by what the period has shown of them so far.
class batch_correlator
{
public:
    batch_correlator(const settings& sizes, pairing pairs, const scm_options& options);

    int room() const { return d_capacity - d_held; }
    void put(const sample* const* antennas, std::int64_t first, int segments);
    //! Empties the batch into a sum of products. Of a Hermitian sum only the lower triangle counts.
    void flush(Eigen::MatrixXcd& sum);
    //! Starts a period. The antennas' phases in the last one keep this weight, if it ended well.
    void restart(std::optional<double> kept);
    void forget_phases() { d_past_spatial.setZero(); }

    //! These describe the period up to the last flush.
    std::int64_t segments() const { return d_segments; }
    bool valid() const { return d_valid; }
    bool silent() const { return d_energy.maxCoeff() == 0; }
    std::uint64_t dead() const;
    double live_mean_energy() const;
    double periodic_share() const { return d_periodic_energy / d_energy.sum(); }
    int impulses() const { return d_impulses; }
    //! Appends the live antennas' sketches in units of this power, and returns their bits.
    std::uint64_t append_sketch(std::vector<sample>& out, double unit) const;

private:
    bool live(int antenna) const;
    Eigen::Map<const Eigen::MatrixXcf> batch(int antenna) const;
    void take_stock(int antenna);
    void choose_gains(double unit);
    float gain(int u, int v) const { return static_cast<float>(d_gains[u] * d_gains[v]); }
    void multiply_survivors();
    void multiply_stacks();
    void multiply_pairs();
    sample weigh(int u, int v);
    int held_items() const { return static_cast<int>(d_held * d_length); }

    pairing d_pairs;
    bool d_exact;
    Index d_length;
    int d_capacity;
    int d_held = 0;
    std::int64_t d_segments = 0;
    bool d_valid = true;
    std::vector<int> d_used;
    std::vector<antenna_batch> d_batches;
    std::vector<segment_sketch> d_sketches; // empty for the exact paper
    int d_impulses = 0;
    Eigen::ArrayXd d_energy;
    double d_periodic_energy = 0;
    Eigen::ArrayXd d_gains;
    Eigen::MatrixXcd d_spatial; // antenna by antenna, summed over the sub-samples
    Eigen::MatrixXcd d_past_spatial;
    Eigen::MatrixXcf d_product;
    Eigen::MatrixXcf d_partners;
    std::vector<const sample*> d_partner_rows;
    std::vector<sample> d_partner_weights;
};

} // namespace gr::csl::kernel
