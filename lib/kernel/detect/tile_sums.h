// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/cell_reading.h"
#include "kernel/math/lanes.h"

#include <gnuradio/csl/kernel/settings.h>

#include <algorithm>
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

//! Sums a run of spectra a tile at a time, on several threads.
class tile_sums
{
public:
    //! \param weights how much each bin counts
    //! \param edges each cell's first bin, and then the number of bins
    tile_sums(int antennas, const Eigen::ArrayXf& weights, const std::vector<int>& edges)
        : d_steadiness(edges), d_sums(1, bin_covariances(antennas, weights))
    {
    }

    //! \param fill called with (lane, tile, first, rows), to write that many spectra into the tile
    //! \param side_job other work, for the calling thread to do meanwhile; or null
    template <typename Fill>
    void sum(int spectra, const Fill& fill, const std::function<void()>& side_job = nullptr)
    {
        const int tile_rows = total().tile_rows();
        const int tiles = (spectra - 1) / tile_rows + 1;
        const int count = lanes::worth_using(total().bins() * total().antennas() * spectra, tiles);
        while (static_cast<int>(d_sums.size()) < count) {
            d_sums.push_back(bin_covariances(total()));
        }
        d_steadiness.start(spectra, total().antennas());
        std::for_each_n(d_sums.begin(), count, [](bin_covariances& sums) { sums.clear(); });
        // A lane takes a run of tiles, because each reads a little of the one before.
        const int run = std::clamp(tiles / (4 * count), 1, 4);
        const auto add_tiles = [&](int lane, int item) {
            for (int tile = item * run; tile < std::min(tiles, (item + 1) * run); ++tile) {
                const int first = tile * tile_rows;
                const int rows = std::min(tile_rows, spectra - first);
                fill(lane, d_sums[lane], first, rows);
                d_sums[lane].add_tile(rows);
                d_steadiness.observe(d_sums[lane], first, rows);
            }
        };
        // By reference, so that std::function allocates nothing.
        d_lanes.run((tiles + run - 1) / run, count, std::cref(add_tiles), side_job);
        for (int lane = 1; lane < count; ++lane) {
            d_sums.front().add(d_sums[lane]);
        }
    }

    const bin_covariances& total() const { return d_sums.front(); }
    //! As steadiness_meter::inflation().
    double inflation(const Eigen::VectorXd& looks)
    {
        return d_steadiness.inflation(total(), looks);
    }

private:
    steadiness_meter d_steadiness;
    std::vector<bin_covariances> d_sums;
    lanes d_lanes;
};

} // namespace gr::csl::kernel
