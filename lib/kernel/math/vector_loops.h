// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <cstddef>

// Fused loops that VOLK lacks. Each is built for several instruction sets, and picked at run time.
namespace gr::csl::kernel {

//! Returns the largest real or imaginary part by magnitude; not finite if any part is not.
float copy_and_find_peak(const sample* in, std::ptrdiff_t length, sample* out);

//! out = the weighted sum of the segments.
void sum_segments(
    const sample* in, const float* weights, std::ptrdiff_t length, int segments, sample* out);

//! Each segment of out = scale * that of in - offset.
void scale_and_subtract(const sample* in,
                        float scale,
                        const sample* offset,
                        std::ptrdiff_t length,
                        int segments,
                        sample* out);

//! out[i] = in[source[i]] * factor[i]
void spread(
    const sample* in, const int* source, const sample* factor, std::ptrdiff_t length, sample* out);

//! The same with source[i] = i / repeats. `repeats` is 2 or 4, and `length` a multiple of 4.
void spread_evenly(
    const sample* in, int repeats, const sample* factor, std::ptrdiff_t length, sample* out);

//! out = the weighted sum of `count` rows.
void blend(const sample* const* rows,
           const sample* weights,
           int count,
           std::ptrdiff_t length,
           sample* out);

} // namespace gr::csl::kernel
