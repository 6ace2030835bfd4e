// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/antenna_selector.h"
#include "kernel/detect/floor_checks.h"
#include "kernel/detect/noise_model.h"

namespace gr::csl::kernel {

//! Tests a reading's largest whitened eigenvalue against the Wishart law of noise alone. It counts
//! what is not known of that noise, so the false-alarm rate holds on a rough receiver.
class cfar_test
{
public:
    //! The model must outlive the calls that follow.
    void set_noise(const noise_model& noise);

    /*!
     * \brief -log10 of the p-value.
     * \param floor_error the floor's relative deviation
     * \param idle whether the reading is among those that the noise was learned from
     */
    double significance(const cell_reading& reading, double floor, double floor_error, bool idle);
    //! How many times weaker a signal the last reading would show if it heard only its own floor.
    double masking() const { return 1 / d_excess.floor_share(); }

private:
    excess_whitener d_excess;
    double d_spread = 1;
    double d_share = 0; // of one idle cell in the noise covariance
};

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
