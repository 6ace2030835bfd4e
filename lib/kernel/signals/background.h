// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/spectrogram.h"

namespace gr::csl::kernel::listing {

//! Frames of the spectrogram, each cell over what the background leads us to expect.
struct window {
    //! The value of a cell that a signal has taken. To a search it looks like noise.
    static constexpr float taken = 1;

    std::int64_t first = 0; //!< the frame in row 0
    int rows = 0;
    int bins = 0;
    range own;                //!< its rows, without the margins that it shares with its neighbours
    bool is_thorough = false; //!< covariances take every cell, as bearings need
    volk::vector<float> cells;
    std::vector<float> expected; //!< power in each bin
    std::vector<bool> is_masked; //!< a carrier would hide a burst in the bin
    std::vector<float> gains;    //!< a factor on that, for each row

    float* row(int index) { return &cells[static_cast<std::size_t>(index) * bins]; }
    const float* row(int index) const { return &cells[static_cast<std::size_t>(index) * bins]; }
};

//! Each bin's power when no burst is on: the noise, and the signals that were on from the start.
class background
{
public:
    //! Learns it from all the frames so far. \param passband the bins where a floor is sought
    void learn(const spectrogram& grid, range passband);
    //! Lowers the level to the floor in these bins.
    void forget(range bins);
    //! Fills a window whose place is set.
    void fill(const spectrogram& grid, window& view);
    //! Learns from the cells of that window which no signal took.
    //! \param is_ducked a strong signal was on, which may have turned the gain down
    void update(const window& view, bool is_ducked);
    //! Takes the last window's lift of the whole band for the receiver's new gain.
    void accept_gain();

    const std::vector<float>& level() const { return d_level; }
    //! The level without the steady signals: smooth across frequency.
    const std::vector<float>& floor() const { return d_floor; }
    //! The standard deviation of a bin's level, as a share of it.
    float error() const;
    //! How many independent antennas a cell is worth.
    float antennas() const { return d_antennas; }

private:
    void measure_gains(const spectrogram& grid, window& view);
    void count_antennas(const spectrogram& grid);
    void find_floor();

    range d_passband;
    float d_antennas = 1;
    double d_frames = 0;
    float d_gain = 1;
    float d_loudest = 0;
    std::vector<float> d_level;
    std::vector<float> d_floor;
    std::vector<float> d_unrest; // a factor where the cells vary more than elsewhere
    std::vector<float> d_inverse;
    std::vector<bool> d_fell;
};

} // namespace gr::csl::kernel::listing
