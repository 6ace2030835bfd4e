// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/steadiness_meter.h"
#include "kernel/math/lanes.h"

#include <algorithm>

namespace gr::csl::kernel {

//! Sums a run of spectra a tile at a time, on several threads.
class tile_sums
{
public:
    //! \param weights how much each bin counts
    //! \param edges each cell's first bin, and then the number of bins
    tile_sums(int antennas, const Eigen::ArrayXf& weights, const std::vector<int>& edges)
        : d_steadiness(edges), d_sums(1, bin_covariances(antennas, weights))
    {
    }

    //! \param fill called with (lane, tile, first, rows), to write that many spectra into the tile
    template <typename Fill>
    void sum(int spectra, const Fill& fill)
    {
        const int tile_rows = total().tile_rows();
        const int tiles = (spectra - 1) / tile_rows + 1;
        const int count = lanes::worth_using(total().bins() * total().antennas() * spectra, tiles);
        while (static_cast<int>(d_sums.size()) < count) {
            d_sums.push_back(bin_covariances(total()));
        }
        d_steadiness.start(spectra, total().antennas());
        std::for_each_n(d_sums.begin(), count, [](bin_covariances& sums) { sums.clear(); });
        const auto add_tile = [&](int lane, int tile) {
            const int first = tile * tile_rows;
            const int rows = std::min(tile_rows, spectra - first);
            fill(lane, d_sums[lane], first, rows);
            d_sums[lane].add_tile(rows);
            d_steadiness.observe(d_sums[lane], first, rows);
        };
        // By reference, so that std::function allocates nothing.
        d_lanes.run(tiles, count, std::cref(add_tile));
        for (int lane = 1; lane < count; ++lane) {
            d_sums.front().add(d_sums[lane]);
        }
    }

    const bin_covariances& total() const { return d_sums.front(); }
    //! As steadiness_meter::inflation().
    double inflation(const Eigen::VectorXd& looks)
    {
        return d_steadiness.inflation(total(), looks);
    }

private:
    steadiness_meter d_steadiness;
    std::vector<bin_covariances> d_sums;
    lanes d_lanes;
};

} // namespace gr::csl::kernel
