// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/downconverter.h"

namespace gr::csl::kernel {

/*!
 * \brief Maximum-ratio weights for one signal, from its own full-rate samples.
 *
 * The antennas' response is the principal eigenvector of their covariance in the signal's band,
 * whitened by their noise powers. The sum has the signal's mean power at an antenna, and its phase
 * carries on from one call of learn() to the next.
 */
class CSL_API combiner
{
public:
    explicit combiner(int antennas);

    /*!
     * \param band the signal's own; its origin is ignored
     * \param first, last the input samples that hold the signal
     * \param noise each antenna's power, 0 to leave it out; measured here if empty
     */
    void learn(const sample_history& input,
               block_spectra& spectra,
               passband band,
               std::int64_t first,
               std::int64_t last,
               const std::vector<float>& noise);

    const std::vector<sample>& weights() const { return d_weights; }
    //! How far the sum's noise lies below the antennas' mean.
    double gain_db() const { return d_gain_db; }

private:
    void accumulate(const sample_history& input,
                    block_spectra& spectra,
                    const passband& band,
                    std::int64_t outputs);
    void solve(const std::vector<float>& noise);

    std::size_t d_antennas;
    std::vector<std::complex<double>> d_covariance; //!< column after column; not normalised
    std::vector<sample> d_weights;
    double d_gain_db = 0;
};

} // namespace gr::csl::kernel
