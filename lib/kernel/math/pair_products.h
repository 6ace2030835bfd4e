// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <cstddef>

namespace gr::csl::kernel {

//! Rows given to add_products() are padded to a multiple of this many samples.
constexpr int vector_samples = 16;

//! For each pair of antennas m >= n, adds m's rows times the conjugates of n's to a row of `sums`.
void add_products(const sample* tile,
                  int antennas,
                  std::ptrdiff_t antenna_stride,
                  std::ptrdiff_t length,
                  int rows,
                  std::complex<double>* sums);

} // namespace gr::csl::kernel
