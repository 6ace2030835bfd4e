// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/paper/pursuit.h"

#include <gnuradio/csl/kernel/period_matrix.h>

namespace gr::csl::kernel {

//! The clean sub-samples as the pursuit takes them, and its result in their own units.
class weighted_vectors
{
public:
    explicit weighted_vectors(const settings& sizes);

    //! Scales the sub-samples to unit energy. False if they have none.
    bool weigh(const period_matrix& subsamples);
    Eigen::Map<Eigen::MatrixXcf> weighted() { return d_weighted.view(); }
    //! The weakest vector's share of that energy.
    double least_energy() const { return energy_of(d_norms.size() - 1) / d_total; }

    //! For each channel that is not nulled, sets the paper's statistic and a rough power in dB.
    void measure(pursuit& finished,
                 const period_facts& facts,
                 std::vector<double>& energy,
                 std::vector<float>& power_db);

private:
    //! A vector's norm is a power already. Squaring it, as the paper does, doubles in decibels how
    //! far a strong signal's leakage stands over a weak signal.
    double energy_of(Index k) const { return d_exact ? d_norms[k] * d_norms[k] : d_norms[k]; }

    Index d_rows;
    double d_channel_width;
    bool d_exact = false;
    products::scratch d_weighted;
    Eigen::ArrayXd d_norms;
    double d_total = 0;
    Eigen::ArrayXd d_atom_energy; // of Z, as the paper has it
    Eigen::ArrayXd d_atom_power;  // in proportion to the signals' power
};

} // namespace gr::csl::kernel
