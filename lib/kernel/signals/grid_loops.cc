// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/grid_loops.h"

#include "kernel/math/simd.h"

#include <numeric>

namespace gr::csl::kernel::listing::loops {

CSL_CLONED void window_twice(const float* __restrict in,
                             const float* __restrict chips,
                             const float* __restrict falling,
                             const float* __restrict rising,
                             float* __restrict closing,
                             float* __restrict opening,
                             int count)
{
    for (int i = 0; i < count; ++i) {
        const float value = in[i] * chips[i];
        closing[i] = value * falling[i];
        opening[i] = value * rising[i];
    }
}

CSL_CLONED void
add_power(const float* __restrict values, float weight, float* __restrict sums, int count)
{
    for (std::ptrdiff_t i = 0; i < count; ++i) {
        sums[i] += weight * (values[2 * i] * values[2 * i] + values[2 * i + 1] * values[2 * i + 1]);
    }
}

CSL_CLONED void
scale(const float* a, const float* b, float factor, float* __restrict out, int count)
{
    for (int i = 0; i < count; ++i) {
        out[i] = a[i] * b[i] * factor;
    }
}

CSL_CLONED void add(const float* a, const float* b, float* __restrict out, int count)
{
    for (int i = 0; i < count; ++i) {
        out[i] = a[i] + b[i];
    }
}

CSL_CLONED void add_pairs(const float* in, float* __restrict out, int count)
{
    for (std::ptrdiff_t i = 0; i < count; ++i) {
        out[i] = in[2 * i] + in[2 * i + 1];
    }
}

CSL_CLONED void add_unless(
    const float* values, float skipped, float* __restrict sums, float* __restrict counts, int count)
{
    // The compiler would branch on each value.
    using simd::loose_quad;
    constexpr int width = sizeof(simd::quad) / sizeof(float);
    const simd::quad zeros{};
    int i = 0;
    for (; i + width <= count; i += width) {
        const simd::quad some = *reinterpret_cast<const loose_quad*>(values + i);
        const simd::quad counted = some != skipped ? zeros + 1 : zeros;
        *reinterpret_cast<loose_quad*>(sums + i) += counted * some;
        *reinterpret_cast<loose_quad*>(counts + i) += counted;
    }
    for (; i < count; ++i) {
        sums[i] += values[i] != skipped ? values[i] : 0;
        counts[i] += values[i] != skipped ? 1 : 0;
    }
}

CSL_CLONED void accumulate(const float* values, float* __restrict sums, int count)
{
    for (int i = 0; i < count; ++i) {
        sums[i] += values[i];
    }
}

CSL_CLONED float sum(const float* values, int count)
{
    simd::quad lanes{};
    constexpr int width = sizeof(lanes) / sizeof(float);
    int i = 0;
    for (; i + width <= count; i += width) {
        lanes += *reinterpret_cast<const simd::loose_quad*>(values + i);
    }
    const float total = ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) +
                        ((lanes[2] + lanes[6]) + (lanes[3] + lanes[7]));
    return std::accumulate(values + i, values + count, total);
}

CSL_CLONED int count_equal(const float* values, float wanted, int count)
{
    int found = 0;
    for (int i = 0; i < count; ++i) {
        found += static_cast<int>(values[i] == wanted);
    }
    return found;
}

CSL_CLONED int count_above(const float* values, float limit, int count)
{
    int found = 0;
    for (int i = 0; i < count; ++i) {
        found += static_cast<int>(values[i] > limit);
    }
    return found;
}

CSL_CLONED int count_pairs_above(const float* values, float limit, int count)
{
    int found = 0;
    for (int i = 0; i < count - 1; ++i) {
        found += static_cast<int>(values[i] + values[i + 1] > limit);
    }
    return found;
}

} // namespace gr::csl::kernel::listing::loops
