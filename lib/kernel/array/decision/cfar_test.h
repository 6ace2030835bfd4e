// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/noise/noise_model.h"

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

} // namespace gr::csl::kernel
