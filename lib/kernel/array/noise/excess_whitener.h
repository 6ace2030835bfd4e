// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/whitener.h"

#include <algorithm>

namespace gr::csl::kernel {

//! Whitens a reading's excess over its floor by all the noise in the cell's filters.
class excess_whitener
{
public:
    void set_covariance(const antenna_matrix& covariance)
    {
        d_covariance = covariance;
        d_common.set_noise(covariance);
    }

    //! Returns the whitener that holds the result.
    whitener& whiten(const cell_reading& reading, double floor)
    {
        if (reading.folded(0, 0) == 0.0) {
            d_excess = reading.own * (1 / floor) - d_covariance;
            d_common.whiten(d_excess);
            d_floor_share = 1;
            return d_common;
        }
        d_excess = reading.folded + floor * d_covariance;
        d_local.set_noise(d_excess);
        d_excess = reading.own - floor * d_covariance;
        d_local.whiten(d_excess);
        d_floor_share = std::clamp(floor * d_local.mean_whitened(d_covariance), 1e-12, 1.0);
        return d_local;
    }

    //! The floor's share of that noise, for the reading last whitened.
    double floor_share() const { return d_floor_share; }

private:
    antenna_matrix d_covariance;
    antenna_matrix d_excess;
    whitener d_common;
    whitener d_local;
    double d_floor_share = 1;
};

} // namespace gr::csl::kernel
