// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/period_matrix.h>

namespace gr::csl::kernel {

//! For segments whose weights, none above 1, have this sum and this sum of squares.
scm_noise
model_noise(const pairing& pairs, const period_facts& facts, double weight, double squared_weight);

struct rank_estimate {
    int rank = 0;
    double noise_power = 0; //!< of a sub-sample, in the units of the singular values
};

/*!
 * Counts the singular values that stand above what white noise gives, judging the noise's level by
 * the smaller values.
 * \param values the largest ones, descending
 * \param unlisted_energy the sum of the squares of all the others
 */
rank_estimate estimate_rank(const std::vector<double>& values,
                            double unlisted_energy,
                            const scm_noise& noise,
                            int max_rank);

} // namespace gr::csl::kernel
