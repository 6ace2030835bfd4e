// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>

namespace gr::csl::kernel {

/*!
 * \brief -log10 of how many eigenvalues of a white-noise covariance are expected to reach a value.
 *
 * The count bounds the chance that the largest one does, and equals it when both are small.
 * \param snapshots from which the unit covariance of the antennas was averaged
 */
CSL_API double eigenvalue_significance(double value, int antennas, double snapshots);

//! Roughly where the largest eigenvalue lies on noise, and its standard deviation.
struct largest_eigenvalue_moments {
    largest_eigenvalue_moments(int antennas, double snapshots);
    double mean;
    double deviation;
};

} // namespace gr::csl::kernel
