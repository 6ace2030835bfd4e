// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/grid.h"

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel {

//! The channel decisions as a grid: channels by periods. A free channel reads as the floor.
class channel_grid : public grid
{
public:
    explicit channel_grid(const settings& sizes);

    //! The evidence that a signal needs here: two lone decisions in a row, or a clear one.
    static double least_evidence();

    //! Takes the next period, of so many samples. \param offset_db what its levels gained
    void add(const detection& found, std::int64_t samples, double offset_db);

    std::vector<box> find_seeds(double evidence, bool strongest_only) const override;
    void measure(const box& cells, int low, int high, cell_sums& sums) const override;
    band occupied_band(const cell_sums& sums) const override;
    interval samples_of(const box& cells) const override;

private:
    struct row {
        std::vector<double> power; //!< less the noise
        std::vector<double> noise;
        std::vector<std::complex<float>> covariances;
        std::vector<float> antenna_noise;
        std::vector<float> snapshots;
        double weight = 1; //!< its share of a whole period
    };

    std::size_t d_antennas;
    std::vector<row> d_rows;
    std::int64_t d_samples = 0;
    double d_reference = 0; // stands for the noise where a detector measures none
};

} // namespace gr::csl::kernel
