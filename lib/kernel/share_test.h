// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::csl::kernel {

//! The traces of G, G^2 and G^3, where G = Y Y^H.
struct gram_traces {
    double first = 0;
    double second = 0;
    double third = 0;
};

/*!
 * How surprising it is that some dimensions hold a given share of the energy of Y.
 *
 * White noise prefers no direction, and neither do its SCMs or their singular vectors. The share
 * is then that of a subspace drawn at random, whose first three moments follow from G's traces.
 * They are matched by a Beta distribution, which is exact when Y is one vector.
 */
class share_test
{
public:
    share_test(const gram_traces& traces, int dimension);

    //! Standard normal under noise. `inside` is the energy in `width` of the dimensions.
    double score(double inside, double outside, int width) const;

private:
    double d_dimension;
    double d_concentration = 0; // the sum of the Beta distribution's parameters
    double d_stretch = 0;       // its deviation over the share's
};

//! The value that a standard normal variable exceeds with this probability.
double normal_threshold(double probability);

} // namespace gr::csl::kernel
