// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/vector_loops.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define CSL_CLONED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define CSL_CLONED
#endif

namespace gr::csl::kernel {

namespace {

const float* parts(const sample* values)
{
    return reinterpret_cast<const float*>(values);
}

float* parts(sample* values)
{
    return reinterpret_cast<float*>(values);
}

} // namespace

CSL_CLONED float largest_part(const sample* in, std::ptrdiff_t length)
{
    // Without their signs, floats sort as their bits do, with Inf and NaN on top.
    std::int32_t largest = 0;
    for (std::ptrdiff_t i = 0; i < 2 * length; ++i) {
        std::int32_t bits = 0;
        std::memcpy(&bits, parts(in) + i, sizeof bits);
        largest = std::max(largest, bits & INT32_MAX);
    }
    float result = 0;
    std::memcpy(&result, &largest, sizeof result);
    return result;
}

CSL_CLONED void sum_segments(
    const sample* in, const float* weights, std::ptrdiff_t length, int segments, sample* out)
{
    std::fill_n(out, length, sample());
    for (int segment = 0; segment < segments; ++segment, in += length) {
        const float weight = weights[segment];
        for (std::ptrdiff_t i = 0; i < 2 * length; ++i) {
            parts(out)[i] += weight * parts(in)[i];
        }
    }
}

CSL_CLONED void scale_and_subtract(const sample* in,
                                   float scale,
                                   const sample* offset,
                                   std::ptrdiff_t length,
                                   int segments,
                                   sample* out)
{
    for (int segment = 0; segment < segments; ++segment, in += length, out += length) {
        for (std::ptrdiff_t i = 0; i < 2 * length; ++i) {
            parts(out)[i] = scale * parts(in)[i] - parts(offset)[i];
        }
    }
}

CSL_CLONED void spread(
    const sample* in, const int* source, const sample* factor, std::ptrdiff_t length, sample* out)
{
    for (std::ptrdiff_t i = 0; i < length; ++i) {
        std::memcpy(static_cast<void*>(out + i), in + source[i], sizeof(sample));
    }
    for (std::ptrdiff_t i = 0; i < 2 * length; i += 2) {
        const float real = parts(out)[i];
        const float imag = parts(out)[i + 1];
        parts(out)[i] = real * parts(factor)[i] - imag * parts(factor)[i + 1];
        parts(out)[i + 1] = real * parts(factor)[i + 1] + imag * parts(factor)[i];
    }
}

CSL_CLONED void
add_products(const sample* a, const sample* b, std::ptrdiff_t length, int rows, sample* sums)
{
    using block = float __attribute__((vector_size(vector_samples * sizeof(sample))));
    for (std::ptrdiff_t start = 0; start < length; start += vector_samples) {
        block straight{};
        block crossed{};
        for (int row = 0; row < rows; ++row) {
            block x;
            block y;
            std::memcpy(&x, a + row * length + start, sizeof x);
            std::memcpy(&y, b + row * length + start, sizeof y);
            straight += x * y;
            crossed += x * __builtin_shufflevector(
                               y, y, 1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14);
        }
        for (int i = 0; i < vector_samples; ++i) {
            sums[start + i] +=
                sample(straight[2 * i] + straight[2 * i + 1], crossed[2 * i + 1] - crossed[2 * i]);
        }
    }
}

} // namespace gr::csl::kernel
