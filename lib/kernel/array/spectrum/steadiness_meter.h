// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/bin_covariances.h"

namespace gr::csl::kernel {

//! Noise that comes in pulses, as from a switching supply, averages out more slowly than steady
//! noise. This measures by how much, from how quiet cells differ within single spectra.
class steadiness_meter
{
public:
    //! \param edges each cell's first bin, and then the number of bins
    explicit steadiness_meter(std::vector<int> edges);

    //! Announces how many spectra of each antenna are to come.
    void start(int spectra, int antennas);
    //! Looks at a tile whose row 0 is spectrum `first`. Lanes may call this at once.
    void observe(bin_covariances& tile, int first, int rows);

    /*!
     * \brief The factor, 1 or more, by which the noise's variance surely exceeds steady noise's.
     * \param sums of all the spectra
     * \param looks independent looks at each cell in one spectrum
     */
    double inflation(const bin_covariances& sums, const Eigen::VectorXd& looks);

private:
    std::vector<int> d_edges;
    int d_spectra = 0;
    int d_antennas = 1;
    int d_stride = 1;
    Eigen::ArrayXXd d_powers; // cells by kept spectra, which take the antennas in turn
    Eigen::ArrayXXd d_means;  // cells by antennas
    std::vector<std::pair<double, Index>> d_ranked;
    std::vector<double> d_ratios;
};

} // namespace gr::csl::kernel
