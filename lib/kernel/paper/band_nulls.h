// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/paper/channel_dictionary.h"

namespace gr::csl::kernel {

/*!
 * An orthonormal basis for everything that some strong signals put into the sub-samples.
 *
 * A signal that is not periodic in the segment leaks out of its channel's atoms, but not out of the
 * span of the tones in its band. That span takes about one more dimension for each 10 dB.
 */
class band_nulls
{
public:
    explicit band_nulls(const channel_dictionary& dictionary);

    void clear();
    //! Adds tones of a group's band until none would leave more energy of the sub-samples than
    //! `tolerance`. Adds none, and returns false, if they would leave too little room for the rest.
    bool add_group(const channel_dictionary& dictionary,
                   int index,
                   const products::matrix_in& subsamples,
                   double tolerance);
    //! Adds one real vector of unit norm.
    void add_shape(const std::vector<sample>& shape);

    bool holds(std::size_t index) const { return d_held[index]; }
    Index size() const { return d_size; }
    products::matrix_in basis() const { return d_basis.leftCols(d_size); }
    //! Takes the basis out of the vectors.
    void remove_from(const products::matrix_out& vectors);

private:
    bool append(const products::matrix_in& vector);

    std::vector<bool> d_held;
    Eigen::MatrixXcf d_basis;
    Index d_size = 0;
    Eigen::ArrayXf d_levels;
    products::scratch d_tones;
    products::scratch d_along;
};

} // namespace gr::csl::kernel
