// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/correlation.h"

#include <algorithm>

#if defined(__x86_64__) && defined(__GNUC__)
#define CSL_HAS_AVX512
#include <immintrin.h>
#endif

namespace gr::csl::kernel {

using namespace products;

namespace {

#ifdef CSL_HAS_AVX512

// BLAS repacks both factors, which does not pay at these sizes, and an OpenBLAS older than the
// processor does not use its widest registers.
constexpr Index most_rows = 256;
constexpr Index lanes = 8; // complex values in a register
constexpr Index tile_rows = 2 * lanes;
constexpr Index tile_columns = 4;
constexpr Index depth = 64; // segments that stay in the first-level cache

struct product {
    const matrix_in& a;
    const matrix_in& b;
    std::complex<float> gain;
    matrix_out& out;
};

__mmask16 first_values(Index count)
{
    return static_cast<__mmask16>((1U << (2 * std::clamp<Index>(count, 0, lanes))) - 1);
}

__attribute__((target("avx512f"))) __m512 swap_parts(__m512 values)
{
    return _mm512_shuffle_ps(values, values, 0xb1);
}

// A tile that would overhang the matrix starts earlier, and skips what is done already.
__attribute__((target("avx512f"))) void
add_tile(const product& job, Index first_row, Index first_column, Index begin, Index end)
{
    const Index row = std::min(first_row, job.out.rows() - tile_rows);
    const Index column = std::min(first_column, job.out.cols() - tile_columns);
    __m512 by_real[tile_columns][2] = {};
    __m512 by_imaginary[tile_columns][2] = {};
    for (Index k = begin; k < end; ++k) {
        const auto* a = job.a.data() + k * job.a.outerStride() + row;
        const auto* b = job.b.data() + k * job.b.outerStride() + column;
        const __m512 halves[2] = {_mm512_loadu_ps(a), _mm512_loadu_ps(a + lanes)};
#pragma GCC unroll 4
        for (Index j = 0; j < tile_columns; ++j) {
            const __m512 real = _mm512_set1_ps(b[j].real());
            const __m512 imaginary = _mm512_set1_ps(b[j].imag());
            for (Index half = 0; half < 2; ++half) {
                by_real[j][half] = _mm512_fmadd_ps(halves[half], real, by_real[j][half]);
                by_imaginary[j][half] =
                    _mm512_fmadd_ps(halves[half], imaginary, by_imaginary[j][half]);
            }
        }
    }
#pragma GCC unroll 4
    for (Index j = 0; j < tile_columns; ++j) {
#pragma GCC unroll 2
        for (Index half = 0; half < 2; ++half) {
            const __m512 sum = _mm512_fmsubadd_ps(
                by_real[j][half], _mm512_set1_ps(1), swap_parts(by_imaginary[j][half]));
            const __m512 scaled = _mm512_fmaddsub_ps(
                sum, _mm512_set1_ps(job.gain.real()), swap_parts(sum) * job.gain.imag());
            const __mmask16 done =
                first_values(column + j < first_column ? lanes : first_row - row - half * lanes);
            auto* out = &job.out(row + half * lanes, column + j);
            const __m512 old = _mm512_loadu_ps(out);
            _mm512_storeu_ps(out, _mm512_mask_add_ps(old, _mm512_knot(done), old, scaled));
        }
    }
}

bool add_in_tiles(const product& job, bool lower_only)
{
    const Index size = job.out.rows();
    if (size < tile_rows || size > most_rows || !__builtin_cpu_supports("avx512f")) {
        return false;
    }
    for (Index begin = 0; begin < job.a.cols(); begin += depth) {
        for (Index row = 0; row < size; row += tile_rows) {
            const Index columns = lower_only ? std::min(size, row + tile_rows) : size;
            for (Index column = 0; column < columns; column += tile_columns) {
                add_tile(job, row, column, begin, std::min(begin + depth, job.a.cols()));
            }
        }
    }
    return true;
}

#endif

} // namespace

void add_cross_correlation(const matrix_in& a,
                           const matrix_in& b,
                           std::complex<float> gain,
                           matrix_out out)
{
#ifdef CSL_HAS_AVX512
    if (add_in_tiles({a, b, gain, out}, false)) {
        return;
    }
#endif
    multiply(a, plain, b, adjoint, out, gain, 1);
}

void add_auto_correlation(const matrix_in& a, float gain, matrix_out out)
{
#ifdef CSL_HAS_AVX512
    if (add_in_tiles({a, a, gain, out}, true)) {
        return;
    }
#endif
    cblas_cherk(CblasColMajor,
                CblasLower,
                plain,
                static_cast<int>(a.rows()),
                static_cast<int>(a.cols()),
                gain,
                a.data(),
                stride(a),
                1,
                out.data(),
                stride(out));
}

} // namespace gr::csl::kernel
