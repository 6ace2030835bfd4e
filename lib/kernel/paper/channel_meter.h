// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/paper/coherence_check.h"
#include "kernel/paper/level_fit.h"

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/kernel/period_matrix.h>

namespace gr::csl::kernel {

//! What follows the pursuit in the default recovery: from the sketch, it measures the channels that
//! were found, and checks that the others hold only noise. It never calls a channel occupied.
class channel_meter
{
public:
    explicit channel_meter(const settings& sizes) : d_sizes(sizes), d_fit(sizes) {}

    //! Sets the levels and covariances, adds to `unknown`, and may distrust the floor.
    //! \param groups those that were found, to which it adds those that may have been missed
    void run(channel_dictionary& dictionary,
             const period_matrix& subsamples,
             std::vector<int>& groups,
             detection& found);
    void forget_floor() { d_past_floors.clear(); }

private:
    bool has_risen(double floor, double items);
    bool has_wide_burst(double items);
    void heed_check(const channel_dictionary& dictionary,
                    std::vector<int>& groups,
                    detection& found) const;
    void write_levels(const channel_dictionary& dictionary,
                      const period_facts& facts,
                      const std::vector<int>& groups,
                      detection& found);

    settings d_sizes;
    std::vector<int> d_antennas; // in the sketch
    Index d_columns = 0;         // of each
    Eigen::ArrayXd d_shares;     // their floors over the mean
    std::vector<double> d_past_floors;
    std::vector<double> d_energies; // of the sketch's columns
    std::vector<double> d_left;     // what the fit leaves of them
    std::vector<double> d_sorted;
    level_fit d_fit;
    coherence_check d_check;
    products::scratch d_residual;
    Eigen::MatrixXcd d_covariance;
};

//! The warning for a band that is too full.
constexpr const char* crowded_warning =
    "more channels are in use than the sub-samples can separate, so the rest are unknown: use less "
    "compression, or the array method";

} // namespace gr::csl::kernel
