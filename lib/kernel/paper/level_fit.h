// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/paper/channel_dictionary.h"

namespace gr::csl::kernel {

/*!
 * Measures the signals in known groups, and the floor, from a sketch of the sub-samples.
 *
 * The SCM cannot tell power: it weighs each signal by how its phases add up over the antenna pairs.
 * Here the sketch is modelled as white noise and tones across the groups' bands, whose variances
 * are found by sparse Bayesian learning (MacKay's update). Powers are in the sketch's units.
 */
class level_fit
{
public:
    explicit level_fit(const settings& sizes);

    //! \param sketch as many columns for each of `antennas`, one antenna after the other
    //! \param floor a first guess
    void run(const channel_dictionary& dictionary,
             const products::matrix_in& sketch,
             Index antennas,
             const std::vector<int>& groups,
             double floor);

    //! The power of a sub-sample that the groups do not explain, mean over the antennas.
    double floor() const { return d_floor; }
    //! Returns the power of the signal in groups[place], and sets its covariance between antennas.
    //! \param shares each antenna's floor over their mean
    double measure(std::size_t place, const Eigen::ArrayXd& shares, Eigen::MatrixXcd& covariance);
    //! The energy of each of an antenna's columns, summed over the antennas, and what the groups
    //! leave of it.
    void column_energies(std::vector<double>& whole, std::vector<double>& left) const;
    //! What the groups leave of the first columns of each antenna.
    void residual(Index columns, products::matrix_out out);

private:
    void choose_tones(const channel_dictionary& dictionary, const std::vector<int>& groups);
    void invert();
    void update(double energy);

    int d_length; // Q
    std::vector<sample> d_dc_shape;
    int d_spacing = 0;           // of the tones, in the dictionary's finest steps
    std::vector<Index> d_starts; // of each group's tones
    Index d_antennas = 0;
    double d_floor = 0;
    Eigen::ArrayXd d_ridge;    // the floor over each tone's variance
    Eigen::ArrayXd d_energies; // of the sketch's columns
    Eigen::VectorXcf d_tone;
    // Tones that are closer than a bin are too alike for single precision.
    Eigen::MatrixXcd d_sketch;       // Y
    Eigen::MatrixXcd d_tones;        // A
    Eigen::MatrixXcd d_gram;         // A^H A
    Eigen::MatrixXcd d_correlations; // A^H Y
    Eigen::MatrixXcd d_scatter;      // their covariance
    Eigen::MatrixXcd d_inverse;      // of the Gram matrix with the ridge
    Eigen::MatrixXcd d_amplitudes;   // the tones' Wiener estimates
    Eigen::MatrixXcd d_work;
};

} // namespace gr::csl::kernel
