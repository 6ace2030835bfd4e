// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/noise/noise_model.h"

#include <gnuradio/csl/kernel/detection.h>

namespace gr::csl::kernel {

//! Turns a period's readings into each channel's score and levels.
class channel_judge
{
public:
    channel_judge(const settings& sizes, const std::vector<cell>& cells, double ripple);

    /*!
     * \param silent,clipped bit m is set if antenna m was
     * \param found cleared; gains everything but the decisions
     * \return false if no antenna heard anything
     */
    bool judge(const band_reading& readings,
               std::uint64_t silent,
               std::uint64_t clipped,
               detection& found);

private:
    void choose_antennas(const band_reading& readings,
                         std::uint64_t silent,
                         std::uint64_t clipped,
                         detection& found);
    void judge_channel(Index first, Index last, detection& found);
    bool deafened();

    settings d_settings;
    std::vector<cell> d_cells;
    noise_model d_noise;
    Eigen::VectorXd d_typical; // each antenna's median power
    std::vector<Index> d_antennas;
    band_reading d_readings; // of those antennas, over their typical powers
    reading_pool d_pool;
    cell_reading d_channel;
    std::vector<double> d_values;
};

} // namespace gr::csl::kernel
