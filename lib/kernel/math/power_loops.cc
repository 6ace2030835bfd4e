// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/power_loops.h"

#include "kernel/math/simd.h"

#include <algorithm>
#include <numeric>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace gr::csl::kernel {

namespace {

// Inlined, so that it takes its caller's instruction set.
[[gnu::always_inline]] inline float across(const simd::quad& values)
{
    simd::quad sum = values + CSL_SHUFFLE(values, values, 4, 5, 6, 7, 0, 1, 2, 3);
    sum += CSL_SHUFFLE(sum, sum, 2, 3, 0, 1, 6, 7, 4, 5);
    return sum[0] + sum[1];
}

[[gnu::always_inline]] inline float highest_of(const simd::quad& values)
{
    simd::quad other = CSL_SHUFFLE(values, values, 4, 5, 6, 7, 0, 1, 2, 3);
    simd::quad highest = other > values ? other : values;
    other = CSL_SHUFFLE(highest, highest, 2, 3, 0, 1, 6, 7, 4, 5);
    highest = other > highest ? other : highest;
    return std::max(float{highest[0]}, float{highest[1]});
}

[[gnu::always_inline]] inline const simd::loose_quad& eight_at(const float* values)
{
    return *reinterpret_cast<const simd::loose_quad*>(values);
}

} // namespace

CSL_CLONED void accumulate(const float* in, int length, float* sums)
{
#pragma omp simd
    for (int i = 0; i < length; ++i) {
        sums[i] += in[i];
    }
}

CSL_CLONED void accumulate(const float* in, float weight, int length, float* sums)
{
#pragma omp simd
    for (int i = 0; i < length; ++i) {
        sums[i] += weight * in[i];
    }
}

CSL_CLONED void add_rows(const float* a, const float* b, int length, float* out)
{
#pragma omp simd
    for (int i = 0; i < length; ++i) {
        out[i] = a[i] + b[i];
    }
}

CSL_CLONED unsigned
pool_and_compare(const float* in, int length, const float* thresholds, int scales, float* pooled)
{
    unsigned passed = 0;
    for (int scale = 0; scale < scales; ++scale, in = pooled, length /= 2, pooled += length) {
        simd::quad highest{};
        int i = 0;
        for (; i + 16 <= length; i += 16) {
            const simd::quad a = eight_at(in + i);
            const simd::quad b = eight_at(in + i + 8);
            const simd::quad even = CSL_SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14);
            const simd::quad odd = CSL_SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15);
            const simd::quad next = CSL_SHUFFLE(
                even, simd::quad{} + (i + 16 < length ? in[i + 16] : 0), 1, 2, 3, 4, 5, 6, 7, 8);
            const simd::quad larger = odd + (even > next ? even : next);
            highest = larger > highest ? larger : highest;
            *reinterpret_cast<simd::loose_quad*>(pooled + i / 2) = even + odd;
        }
        float most = highest_of(highest);
        for (; i + 1 < length; i += 2) {
            pooled[i / 2] = in[i] + in[i + 1];
            most = std::max({most, pooled[i / 2], i + 2 < length ? in[i + 1] + in[i + 2] : 0});
        }
        passed |= (most > thresholds[scale] ? 1U : 0U) << scale;
    }
    return passed;
}

CSL_CLONED void scale_twice(
    const float* in, const float* weights, float scale, int length, float* first, float* second)
{
#pragma omp simd
    for (int i = 0; i < length; ++i) {
        first[i] = second[i] = scale * in[i] * weights[i];
    }
}

CSL_CLONED float sum_blocks(const float* in, const float* weights, int size, int blocks, float* out)
{
    using simd::quad_at;
    const auto* values = reinterpret_cast<const sample*>(in);
    const auto* factors = reinterpret_cast<const sample*>(weights);
    simd::quad total{};
    for (int block = 0; block < blocks; ++block) {
        simd::quad sum{};
        for (int i = 0; i < size; i += 8, values += 4, factors += 4) {
            sum += quad_at(values) * quad_at(factors);
            total += quad_at(values);
        }
        out[block] = across(sum);
    }
    return across(total);
}

CSL_CLONED void add_squares(const sample* in, float weight, int length, float* powers)
{
    using simd::quad_at;
    int i = 0;
    for (; i + 8 <= length; i += 8) {
        const simd::quad a = quad_at(in + i);
        const simd::quad b = quad_at(in + i + 4);
        const simd::quad real = CSL_SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14);
        const simd::quad imag = CSL_SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15);
        quad_at(reinterpret_cast<sample*>(powers + i)) += weight * (real * real + imag * imag);
    }
    for (; i < length; ++i) {
        powers[i] += weight * (in[i].real() * in[i].real() + in[i].imag() * in[i].imag());
    }
}

void copy_past_cache(const sample* in, int length, sample* out)
{
    int i = 0;
#ifdef __SSE__
    for (; reinterpret_cast<std::uintptr_t>(out) % 16 == 0 && i + 2 <= length; i += 2) {
        _mm_stream_ps(simd::parts(out + i), _mm_loadu_ps(simd::parts(in + i)));
    }
#endif
    std::copy(in + i, in + length, out + i);
}

CSL_CLONED float sum_row(const float* in, int length)
{
    simd::quad first{};
    simd::quad second{};
    int i = 0;
    for (; i + 16 <= length; i += 16) {
        first += eight_at(in + i);
        second += eight_at(in + i + 8);
    }
    return std::accumulate(in + i, in + length, across(first + second));
}

CSL_CLONED row_summary summarise(const float* in, int length, float mark)
{
    row_summary row;
    int i = 0;
    if (length >= 8) {
        simd::quad sums{};
        simd::quad peaks{};
        simd::quad marks{};
        for (; i + 8 <= length; i += 8) {
            const simd::quad values = eight_at(in + i);
            sums += values;
            peaks = values > peaks ? values : peaks;
            marks += values == mark ? simd::quad{} + 1 : simd::quad{};
        }
        row = {across(sums), highest_of(peaks), static_cast<int>(across(marks))};
    }
    for (; i < length; ++i) {
        row.sum += in[i];
        row.peak = std::max(row.peak, in[i]);
        row.marked += in[i] == mark ? 1 : 0;
    }
    return row;
}

} // namespace gr::csl::kernel
