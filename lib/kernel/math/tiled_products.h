// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/products.h"

// The small products that take most of a detector's time.
namespace gr::csl::kernel {

//! out += gain * a * b
void add_product(const products::matrix_in& a,
                 const products::matrix_in& b,
                 std::complex<float> gain,
                 products::matrix_out out);

//! out += gain * a * b^H
void add_cross_correlation(const products::matrix_in& a,
                           const products::matrix_in& b,
                           std::complex<float> gain,
                           products::matrix_out out);

//! out += gain * a * a^H, on and below the diagonal. What lies above it is undefined.
void add_auto_correlation(const products::matrix_in& a, float gain, products::matrix_out out);

} // namespace gr::csl::kernel
