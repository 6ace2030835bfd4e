// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

#include <algorithm>
#include <vector>

namespace gr::csl::kernel {

using antenna_matrix = Eigen::MatrixXcd;

//! What the antennas showed in one cell. The matrices are M by M power densities, scaled so that
//! white noise reads as its power per sample.
struct cell_reading {
    antenna_matrix own;    //!< the cell's signal and noise
    antenna_matrix folded; //!< the other cells' share of its filters' output, already subtracted
    double snapshots = 0;  //!< independent looks
    double unmixing_error = 0; //!< in that subtraction, relative to all the noise in the filters
    double evenness =
        1;           //!< times `own`, the power with the cell's rim counted as fully as its middle
    double peak = 1; //!< times `own`, the density in its strongest bin, where that is known
    double trough = 1; //!< likewise, in its weakest
    double peak_snapshots = 1;
    bool unsure = false; //!< a part of the cell could not be read
};

using band_reading = std::vector<cell_reading>;

//! The mean of independent readings: of one cell at several times, or of a channel's cells.
class reading_pool
{
public:
    void clear() { d_weight = 0; }

    void add(const cell_reading& reading, double weight)
    {
        if (d_weight == 0) {
            d_sum.own.setZero(reading.own.rows(), reading.own.cols());
            d_sum.folded.setZero(reading.own.rows(), reading.own.cols());
            d_sum.unmixing_error = d_level = d_variance = d_own = d_even = d_peak = d_trough = 0;
            d_sum.unsure = false;
        }
        const double level = weight * (reading.own.trace() + reading.folded.trace()).real();
        d_sum.own += weight * reading.own;
        d_sum.folded += weight * reading.folded;
        d_sum.unmixing_error += level * reading.unmixing_error;
        d_sum.unsure = d_sum.unsure || reading.unsure;
        const double own = weight * std::abs(reading.own.trace().real());
        d_own += own;
        d_even += own * reading.evenness;
        d_peak += own * reading.peak;
        d_trough += own * reading.trough;
        d_sum.peak_snapshots = reading.peak_snapshots; // not summed, as the bins may differ
        d_level += level;
        d_variance += level * level / reading.snapshots;
        d_weight += weight;
    }

    void mean(cell_reading& result) const
    {
        result.own = d_sum.own * (1 / d_weight);
        result.folded = d_sum.folded * (1 / d_weight);
        result.evenness = d_own > 0 ? d_even / d_own : 1;
        result.peak = d_own > 0 ? d_peak / d_own : 1;
        result.trough = d_own > 0 ? d_trough / d_own : 1;
        result.peak_snapshots = d_sum.peak_snapshots;
        result.unsure = d_sum.unsure;
        result.snapshots = d_variance > 0 ? d_level * d_level / d_variance : 1;
        result.unmixing_error = d_level > 0 ? d_sum.unmixing_error / d_level : 0;
    }

private:
    cell_reading d_sum;
    double d_weight = 0;
    double d_own = 0;
    double d_even = 0;
    double d_peak = 0;
    double d_trough = 0;
    double d_level = 0;
    double d_variance = 0;
};

//! The magnitude of the correlation coefficient, averaged over the pairs of antennas; 0 for one.
template <typename Matrix>
double coherence(const Eigen::MatrixBase<Matrix>& covariance)
{
    const Index antennas = covariance.rows();
    double sum = 0;
    for (Index m = 0; m < antennas; ++m) {
        for (Index n = 0; n < m; ++n) {
            const double powers = covariance(m, m).real() * covariance(n, n).real();
            sum += powers > 0
                       ? std::min(1.0, std::sqrt(Eigen::numext::abs2(covariance(m, n)) / powers))
                       : 0;
        }
    }
    return 2 * sum / static_cast<double>(std::max<Index>(1, antennas * (antennas - 1)));
}

//! That of all that a cell's filters hear, less what chance gives so few snapshots.
inline double coherence(const cell_reading& reading)
{
    const double measured = coherence(reading.own + reading.folded);
    const double chance = 1 / (1 + reading.snapshots);
    return std::sqrt(std::max(0.0, measured * measured - chance) / (1 - chance));
}

} // namespace gr::csl::kernel
