// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/estimator.h"

namespace gr::csl::kernel {

//! The mean of a period's batches, back at the samples' own scale.
class period_pool
{
public:
    period_pool(int antennas, std::size_t cells) : d_scales(antennas, antennas), d_pools(cells) {}

    bool empty() const { return d_empty; }
    //! Bit m is set if antenna m heard nothing but DC.
    std::uint64_t silent() const { return d_silent; }

    void clear()
    {
        d_empty = true;
        d_silent = UINT64_MAX;
        for (reading_pool& pool : d_pools) {
            pool.clear();
        }
    }

    //! \param readings of a batch, which are rescaled in place
    void add(band_reading& readings, const Eigen::VectorXd& scales, int segments)
    {
        d_empty = false;
        d_scales.noalias() = scales * scales.transpose();
        for (std::size_t c = 0; c < d_pools.size(); ++c) {
            for (Index m = 0; m < scales.size(); ++m) {
                const bool heard = readings[c].own(m, m).real() > 2 * rounding_floor;
                d_silent &= ~(static_cast<std::uint64_t>(heard) << m);
            }
            readings[c].own.array() *= d_scales.array();
            readings[c].folded.array() *= d_scales.array();
            d_pools[c].add(readings[c], segments);
        }
    }

    void mean(band_reading& readings) const
    {
        for (std::size_t c = 0; c < d_pools.size(); ++c) {
            d_pools[c].mean(readings[c]);
        }
    }

private:
    Eigen::MatrixXd d_scales;
    std::vector<reading_pool> d_pools;
    std::uint64_t d_silent = UINT64_MAX;
    bool d_empty = true;
};

} // namespace gr::csl::kernel
