// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/products.h"

#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel {

//! One antenna's segments, added with random signs into a few columns (a CountSketch). Every
//! antenna gets the same signs, so the columns have the covariances of the segments.
class segment_sketch
{
public:
    static constexpr int most_columns = 64;

    segment_sketch(Index rows, Index columns) : d_sums(rows, columns) { clear(); }

    void clear();
    //! \param first the place of the first segment in its period
    //! \param scale true values over those given
    void add(const products::matrix_in& segments, std::int64_t first, double scale);
    //! Appends the first columns, scaled to this mean power.
    void append_to(std::vector<sample>& out, Index columns, double power) const;

private:
    Eigen::MatrixXcf d_sums;
    double d_scale = 0; // true values over d_sums
};

} // namespace gr::csl::kernel
