// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/pursuit.h"

namespace gr::csl::kernel {

//! A signal that is not periodic in the segment spills out of its channel's atoms. This bounds the
//! spill, so that it is not taken for other signals.
class leakage
{
public:
    explicit leakage(const settings& sizes);

    //! The energy that each group explains, less what stronger ones may have put there.
    const std::vector<double>& discount(pursuit& finished);

private:
    double spill_into(const pursuit& finished, std::size_t index) const;

    double d_folded_share;
    Eigen::ArrayXd d_by_distance; // in atoms, round the band
    Eigen::ArrayXd d_levels;      // the energy of each atom's coefficients
    std::vector<double> d_energy;
};

} // namespace gr::csl::kernel
