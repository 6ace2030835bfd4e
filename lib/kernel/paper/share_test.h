// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::csl::kernel {

//! The traces of the first four powers of a Hermitian matrix, once it is scaled to a trace of 1.
struct power_traces {
    double second = 0;
    double third = 0;
    double fourth = 0;
};

/*!
 * How surprising it is that `width` of Y's dimensions hold this share of its energy, as a standard
 * normal variable.
 *
 * White noise prefers no direction, and neither do its SCMs or their singular vectors. The share
 * is then that of a subspace drawn at random, whose moments follow from the traces of Y Y^H. A Beta
 * distribution matches four of them, and is exact when Y is one vector.
 */
double share_score(double share, int width, int dimension, const power_traces& traces);

//! The value that a standard normal variable exceeds with this probability.
double normal_threshold(double probability);

} // namespace gr::csl::kernel
