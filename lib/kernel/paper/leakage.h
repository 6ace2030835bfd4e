// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/paper/pursuit.h"

#include <gnuradio/csl/kernel/period_matrix.h>

namespace gr::csl::kernel {

//! A signal that is not periodic in the segment spills out of its channel's atoms. This bounds the
//! spill, so that it is not taken for other signals.
class leakage
{
public:
    explicit leakage(const settings& sizes);

    //! The energy that each group explains, less what stronger ones may have put there.
    const std::vector<double>& discount(pursuit& finished, const period_facts& facts);
    //! How much of that may be the hole that removing DC left.
    double at_dc() const { return d_at_dc; }
    const std::vector<sample>& dc() const { return d_dc_shape; }

private:
    double spill_into(const pursuit& finished, std::size_t index) const;
    double removed_with_dc(pursuit& finished);

    double d_folded_share;
    double d_at_dc = 0;
    std::vector<sample> d_dc_shape;
    Eigen::VectorXcf d_atom;
    products::scratch d_along_dc;
    Eigen::ArrayXd d_by_distance; // in atoms, round the band
    Eigen::ArrayXd d_levels;      // the energy of each atom's coefficients
    std::vector<double> d_energy;
};

} // namespace gr::csl::kernel
