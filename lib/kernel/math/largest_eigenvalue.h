// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>

#include <complex>

namespace gr::csl::kernel {

//! Of a Hermitian matrix, stored whole, column after column.
CSL_API double largest_eigenvalue(const std::complex<double>* matrix, int size);

} // namespace gr::csl::kernel
