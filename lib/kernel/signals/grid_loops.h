// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! The loops that every cell of the fine grid passes through. No two arrays may overlap.
namespace gr::csl::kernel::listing::loops {

//! closing = in * chips * falling, and opening = in * chips * rising.
void window_twice(const float* in,
                  const float* chips,
                  const float* falling,
                  const float* rising,
                  float* closing,
                  float* opening,
                  int count);
//! sums += weight * |values|^2, for `count` complex values.
void add_power(const float* values, float weight, float* sums, int count);
//! out = a * b * factor
void scale(const float* a, const float* b, float factor, float* out, int count);
//! out = a + b
void add(const float* a, const float* b, float* out, int count);
//! out[i] = in[2 i] + in[2 i + 1]
void add_pairs(const float* in, float* out, int count);
//! sums += values and counts += 1, except where a value is `skipped`.
void add_unless(const float* values, float skipped, float* sums, float* counts, int count);
void accumulate(const float* values, float* sums, int count);

float sum(const float* values, int count);
int count_equal(const float* values, float wanted, int count);
int count_above(const float* values, float limit, int count);
//! How many of the count - 1 pairs of neighbours add up to more than the limit.
int count_pairs_above(const float* values, float limit, int count);

} // namespace gr::csl::kernel::listing::loops
