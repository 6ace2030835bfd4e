// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/fft.h"
#include "kernel/math/products.h"

namespace gr::csl::kernel {

//! A = Omega Psi, applied by FFT. Its Q atoms run from the lowest frequency up.
class channel_dictionary
{
public:
    //! The atoms of one channel, or about as many from outside the channel plan.
    struct group {
        int first;
        int count;
        int channel; //!< -1 outside the plan
    };

    static constexpr int tones_per_atom = 4;

    //! \param centred moves the DFT grid so that the channels' edges fall between atoms
    channel_dictionary(const settings& sizes, bool centred);

    int rows() const { return d_sizes.subsamples(); }
    int atoms() const { return d_sizes.segment_length(); }
    const std::vector<group>& groups() const { return d_groups; }
    int widest() const { return d_widest; }

    //! In cycles per sample.
    double frequency(int atom) const { return d_lowest + static_cast<double>(atom) / atoms(); }
    void atom(int index, sample* out) const { tone(index * tones_per_atom, out); }
    //! The same on a finer grid, which goes round the band and starts at atom 0.
    void tone(int step, sample* out) const;
    //! (A^H vectors)^T, so that each atom's correlations lie together in a column.
    void correlate(const products::matrix_in& vectors, products::matrix_out out);

private:
    void group_atoms(const settings& sizes);
    void make_tone(int step, sample* out) const;

    settings d_sizes;
    Eigen::MatrixXcf d_tones; // these two only where no transform can stand for them
    Eigen::MatrixXcf d_conjugate_atoms;

    std::vector<group> d_groups;
    int d_widest = 0;
    double d_lowest = 0;
    Eigen::MatrixXcf d_lowest_tones; // before the windows are summed
    Eigen::VectorXcf d_unmixing;     // the lowest atom's conjugate
    Eigen::VectorXcf d_turns;
    // The same few tones are asked for in every period. Each step has one slot, shared if need be.
    mutable Eigen::MatrixXcf d_recent_tones;
    mutable std::vector<int> d_recent_steps;
    volk::vector<sample> d_time;
    volk::vector<sample> d_spectra;
    forward_fft d_fft;
};

} // namespace gr::csl::kernel
