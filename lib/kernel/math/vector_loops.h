// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <cstddef>

// Fused loops that VOLK lacks. Each is built for several instruction sets, and picked at run time.
namespace gr::csl::kernel {

//! The largest real or imaginary part by magnitude; not finite if any part is not.
CSL_API float find_peak(const sample* in, std::ptrdiff_t length);

//! out[i] = the energy of step i of scale * in. A step is a multiple of 16 samples.
CSL_API void
step_energies(const sample* in, float scale, int step, std::ptrdiff_t steps, float* out);

//! A polyphase bank's coefficients. The real ones stand twice, once for each part of a sample.
struct polyphase_window {
    const float* taps;        //!< `count` rows of `bins`
    const float* dc_response; //!< one row
    const sample* rotation;   //!< one row
    std::ptrdiff_t bins;
    int count;
};

//! Row f of out, `stride` apart, = rotation * (scale * sum over t of (taps[t] * frame f + t of in)
//! - dc * dc_response).
CSL_API void fold_frames(const sample* in,
                         const polyphase_window& window,
                         float scale,
                         sample dc,
                         int frames,
                         std::ptrdiff_t stride,
                         sample* out);

//! out = the weighted sum of the segments.
void sum_segments(
    const sample* in, const float* weights, std::ptrdiff_t length, int segments, sample* out);

struct segment_totals {
    double energy = 0;
    float peak = 0; //!< the largest square of a real or imaginary part
};

//! Copies the segments to out, which may be in, and adds them to `sum` and `totals`. The results do
//! not depend on how the segments are divided between calls.
void gather_segments(const sample* in,
                     std::ptrdiff_t length,
                     int segments,
                     sample* out,
                     sample* sum,
                     segment_totals& totals);

//! out[i * stride + k] = in[k * in_stride + i], for `rows` values of k.
void transpose(const sample* in,
               std::ptrdiff_t in_stride,
               int rows,
               std::ptrdiff_t length,
               sample* out,
               std::ptrdiff_t stride);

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
