// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <cstdint>

// Builds a function for several instruction sets, of which one is picked at run time.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define CSL_CLONED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define CSL_CLONED
#endif

// Macros, as functions would pass vectors differently for each target.
#if defined(__clang__) || __GNUC__ >= 12
#define CSL_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define CSL_SHUFFLE(a, b, ...)                                                                     \
    __builtin_shuffle(quad(a), quad(b), gr::csl::kernel::simd::quad_indices{__VA_ARGS__})
#endif
#define CSL_SWAP_PARTS(x) CSL_SHUFFLE(x, x, 1, 0, 3, 2, 5, 4, 7, 6)

namespace gr::csl::kernel::simd {

// Four samples: the widest vector that GCC shuffles well for every target above.
using quad = float __attribute__((vector_size(4 * sizeof(sample))));
using quad_indices = std::int32_t __attribute__((vector_size(sizeof(quad))));
using loose_quad = quad __attribute__((aligned(alignof(float)), may_alias));

inline const loose_quad& quad_at(const sample* values)
{
    return *reinterpret_cast<const loose_quad*>(values);
}

inline loose_quad& quad_at(sample* values)
{
    return *reinterpret_cast<loose_quad*>(values);
}

inline const float* parts(const sample* values)
{
    return reinterpret_cast<const float*>(values);
}

inline float* parts(sample* values)
{
    return reinterpret_cast<float*>(values);
}

} // namespace gr::csl::kernel::simd
