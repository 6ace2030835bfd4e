// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/steadiness_meter.h"
#include "kernel/math/two_lanes.h"

#include <algorithm>

namespace gr::csl::kernel {

/*!
 * \brief Sums a run of spectra a tile at a time on two lanes, and leaves the total in the first's.
 * \param fill called with (lane, first, rows), to write that many spectra into the lane's tile
 */
template <typename Lane, typename Fill>
void sum_in_tiles(two_lanes& threads,
                  std::vector<Lane>& lanes,
                  steadiness_meter& steadiness,
                  int spectra,
                  const Fill& fill)
{
    bin_covariances& total = lanes[0].sums;
    steadiness.start(spectra, total.antennas());
    for (Lane& lane : lanes) {
        lane.sums.clear();
    }
    const auto add_tile = [&](int lane, int tile) {
        const int first = tile * total.tile_rows();
        const int rows = std::min(total.tile_rows(), spectra - first);
        fill(lanes[lane], first, rows);
        lanes[lane].sums.add_tile(rows);
        steadiness.observe(lanes[lane].sums, first, rows);
    };
    // By reference, so that std::function allocates nothing.
    threads.run((spectra - 1) / total.tile_rows() + 1,
                total.bins() * total.antennas() * spectra,
                std::cref(add_tile));
    total.add(lanes[1].sums);
}

} // namespace gr::csl::kernel
