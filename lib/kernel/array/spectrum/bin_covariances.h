// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/cell_reading.h"

#include <gnuradio/csl/kernel/settings.h>

#include <volk/volk_alloc.hh>

namespace gr::csl::kernel {

//! Sums the antennas' M by M outer product in each bin of a run of spectra. The spectra arrive a
//! tile at a time, few enough to stay in cache.
class bin_covariances
{
public:
    //! \param weights how much each bin counts in what is read back
    bin_covariances(int antennas, Eigen::ArrayXf weights);

    int antennas() const { return d_antennas; }
    Index bins() const { return d_weights.size(); }
    //! From one of the tile's spectra to the next.
    Index stride() const { return d_stride; }
    int tile_rows() const { return d_tile_rows; }
    //! Where one of the tile's spectra goes.
    sample* spectrum(int antenna, int row)
    {
        return &d_tile[(Index{antenna} * d_tile_rows + row) * d_stride];
    }

    //! That spectrum's power in each bin, valid until the next call.
    const Eigen::ArrayXf& tile_powers(int antenna, int row);

    void clear();
    void add_tile(int rows);
    void add(const bin_covariances& other);

    double power(int antenna, int bin) const
    {
        return double{d_weights[bin]} * d_sums[pair(antenna, antenna) + bin].real();
    }
    //! The same, whatever the bin's weight.
    double plain_power(int antenna, int bin) const
    {
        return d_sums[pair(antenna, antenna) + bin].real();
    }
    //! The total over the bins from `first` up to `last`.
    void total(int first, int last, antenna_matrix& result) const;

private:
    Index pair(Index row, Index column) const { return (row * (row + 1) / 2 + column) * d_stride; }

    int d_antennas;
    Eigen::ArrayXf d_weights;
    Eigen::ArrayXf d_powers;
    Index d_stride;
    int d_tile_rows;
    volk::vector<sample> d_tile;
    // The lower triangle, each entry a row of bins. In double precision the tiles' order, which
    // depends on the threads, leaves no mark.
    volk::vector<std::complex<double>> d_sums;
};

} // namespace gr::csl::kernel
