// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/paper/band_nulls.h"
#include "kernel/paper/gram_algebra.h"

namespace gr::csl::kernel {

//! Simultaneous orthogonal matching pursuit, a channel's atoms at a time.
class pursuit
{
public:
    //! Single precision leaves this much energy unexplained.
    static constexpr double rounding = 1e-9;

    //! One group of atoms, fitted after the rest of the support has been projected out.
    struct fit {
        bool chosen = false;
        int width = 0;     //!< dimensions that the group adds
        int dimension = 0; //!< that the rest of the support leaves
        double inside = 0; //!< energy that the group explains
        double outside = 0;
        double gain = 0; //!< `inside` for coefficients of unit energy
        power_traces traces;

        //! Of the group, had it explained this much.
        double score(double energy) const
        {
            const double total = energy + outside;
            return total > 0 ? share_score(energy / total, width, dimension, traces) : 0;
        }
    };

    pursuit(const settings& sizes, bool centred);

    const channel_dictionary& dictionary() const { return d_dictionary; }
    channel_dictionary& dictionary() { return d_dictionary; }
    //! What run() takes out first. The groups that they hold are not fitted.
    band_nulls& nulls() { return d_nulls; }

    //! Adds groups to the support until none holds more of the residual than chance would give it.
    //! The sub-samples must have unit energy.
    void run(const products::matrix_in& subsamples);

    const std::vector<fit>& fits() const { return d_fits; }
    //! True if the support has no room for another group. Those outside it must keep more
    //! dimensions than their own to be judged by.
    bool full() const { return spare() <= Index{2} * d_dictionary.widest(); }
    //! The support's atoms.
    const std::vector<int>& atoms() const { return d_atoms; }
    //! Z transposed: a column of least-squares coefficients for each of atoms().
    Eigen::Map<Eigen::MatrixXcf> coefficients() { return d_coefficients.view(); }

private:
    int next_group();
    double least_score(int index) const;
    const fit& fit_candidate(int index);
    double residual_energy() { return d_residual_gram.view().trace().real(); }
    void choose(int index);
    void extend_basis(const channel_dictionary::group& group);
    void fit_support();
    Index used() const { return static_cast<Index>(d_atoms.size()); }
    Index spare() const { return d_basis.rows() - d_nulls.size() - used(); }
    double unresolved() const;
    void take_out_of_grams(const products::matrix_in& basis);

    channel_dictionary d_dictionary;
    band_nulls d_nulls;
    double d_least_score;
    float d_least_norm;
    std::vector<fit> d_fits;
    std::vector<std::pair<double, int>> d_candidates;
    power_traces d_traces; // of the residual
    std::vector<int> d_atoms;
    std::vector<std::pair<int, Index>> d_steps; // each chosen group, and its place in d_atoms

    Eigen::MatrixXcf d_first_grams; // each group's A^H A, side by side
    Eigen::MatrixXcf d_grams;       // the same with the support projected out
    Eigen::MatrixXcf d_basis;       // the support's atoms are d_basis * d_triangle
    Eigen::MatrixXcf d_triangle;
    group_whitener d_whitener;
    products::scratch d_residual;
    products::scratch d_residual_gram;
    products::scratch d_correlations;
    products::scratch d_coefficients;
    products::scratch d_overlaps;
    products::scratch d_gram;
    products::scratch d_square;
};

} // namespace gr::csl::kernel
