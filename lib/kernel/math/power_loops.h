// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

// Loops over rows of powers. They are fused or too short for VOLK, and are picked at run time too.
namespace gr::csl::kernel {

//! sums += in
void accumulate(const float* in, int length, float* sums);
//! sums += weight * in
void accumulate(const float* in, float weight, int length, float* sums);
//! out = a + b
void add_rows(const float* a, const float* b, int length, float* out);
/*!
 * \brief Pools a row again and again, and compares each pair of neighbours with its scale's
 * threshold. \param pooled gains the rows, each half as long as the last, end to end. It is as long
 * as `in`. \return bit s is set if a pair passed at scale s, where scale 0 is `in`
 */
unsigned
pool_and_compare(const float* in, int length, const float* thresholds, int scales, float* pooled);
//! first = second = scale * in * weights
void scale_twice(
    const float* in, const float* weights, float scale, int length, float* first, float* second);
//! out[b] = the sum of in * weights over block b, for blocks of `size`, a multiple of 8.
//! Returns the sum of in.
float sum_blocks(const float* in, const float* weights, int size, int blocks, float* out);
//! powers += weight * |in|^2
void add_squares(const std::complex<float>* in, float weight, int length, float* powers);
//! For what will seldom be read again. Another thread may read it after a lock has passed.
void copy_past_cache(const std::complex<float>* in, int length, std::complex<float>* out);

//! The sum of a row.
float sum_row(const float* in, int length);

struct row_summary {
    float sum = 0;
    float peak = 0;
    int marked = 0; //!< how many equal the mark
};
row_summary summarise(const float* in, int length, float mark);

} // namespace gr::csl::kernel
