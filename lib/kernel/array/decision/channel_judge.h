// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/decision/cfar_test.h"
#include "kernel/array/noise/antenna_selector.h"
#include "kernel/array/noise/floor_verdict.h"

namespace gr::csl::kernel {

//! Turns a period's cells into each channel's score, levels and state.
class channel_judge
{
public:
    channel_judge(const settings& sizes, const std::vector<cell>& cells);

    //! Scores every cell.
    void test_cells(const band_reading& readings, const noise_model& noise);
    //! True if what folds onto the typical cell leaves it far deafer than an empty band would.
    bool is_deafened(const band_reading& readings, const noise_model& noise, std::int64_t samples);

    //! Fills `found`, which has its threshold and is otherwise clear.
    void decide(const antenna_selector& antennas,
                const noise_model& noise,
                const band_layout& layout,
                const floor_verdict& verdict,
                double min_snr_db,
                detection& found);

private:
    struct evidence {
        double significance = -HUGE_VAL;
        double floor = 0;      // the noise model's
        double true_floor = 0; // its share that is noise
        double reference = 0;
        double lift = 0;
    };

    double test_for_carrier(const cell_reading& reading, const noise_model& noise, Index cell);
    evidence pool_cells(Index first,
                        Index last,
                        const antenna_selector& antennas,
                        const noise_model& noise,
                        const band_layout& layout,
                        const floor_verdict& verdict);
    void report_levels(int channel,
                       const evidence& pooled,
                       const antenna_selector& antennas,
                       const noise_model& noise,
                       detection& found) const;
    const char* explain(floor_fault fault) const;

    settings d_settings;
    std::vector<cell> d_cells;
    cfar_test d_test;
    Eigen::ArrayXd d_significances;
    Eigen::ArrayXd d_maskings;
    reading_pool d_pool;
    cell_reading d_channel;
    std::vector<double> d_values;
};

} // namespace gr::csl::kernel
