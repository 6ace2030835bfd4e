// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/paper/channel_dictionary.h"

namespace gr::csl::kernel {

//! Looks for signals in what the pursuit took for noise. Noise may have any spectrum, but it is
//! little correlated between antennas, and alike so in every channel.
class coherence_check
{
public:
    //! More columns of each antenna would cost time and find only weaker signals.
    static constexpr Index most_columns = 32;

    //! \param residual as many columns for each of two or more antennas; it is overwritten
    void run(channel_dictionary& dictionary, Eigen::Map<Eigen::MatrixXcf> residual, Index antennas);

    //! Whether two antennas are more alike than any receiver's noise.
    bool coherent() const { return d_coherent; }
    //! Whether most of the band is correlated in ways that differ from channel to channel.
    bool varied() const { return d_varied; }
    //! Whether one group is.
    bool stands_out(std::size_t index) const { return d_statistics[index] > d_threshold; }

private:
    double statistic(const channel_dictionary::group& group, Index antennas);

    bool d_coherent = false;
    bool d_varied = false;
    double d_threshold = 0;
    std::vector<double> d_statistics;
    std::vector<double> d_sorted;
    Eigen::ArrayXcf d_products;
    products::scratch d_covariance;
    products::scratch d_spectra;
};

} // namespace gr::csl::kernel
