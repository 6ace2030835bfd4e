// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/tiled_products.h"

#include <algorithm>
#include <array>

#if defined(__x86_64__) && defined(__GNUC__)
#define CSL_HAS_AVX512
#include <immintrin.h>
#endif

namespace gr::csl::kernel {

using namespace products;

namespace {

#ifdef CSL_HAS_AVX512

// BLAS repacks both factors, which does not pay at these sizes, and spends four real products on
// a complex one where Gauss's three do.
constexpr Index most_rows = 256;
constexpr Index lanes = 8; // complex values in a register
constexpr Index tile_rows = 2 * lanes;
constexpr Index tile_columns = 8;
constexpr Index depth = 64; // terms that stay in the first-level cache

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

//! Term k of the second factor's column j.
template <bool Adjoint>
const std::complex<float>& term(const matrix_in& b, Index k, Index j)
{
    return b.data()[Adjoint ? k * b.outerStride() + j : j * b.outerStride() + k];
}

//! The terms that a column of tiles shares.
struct panel {
    Index first_column;
    Index column; // earlier than that, if the tiles would overhang the matrix
    Index begin;
    Index end;
    std::array<float, depth * tile_columns> sums; // of each term's two parts, once conjugated
};

template <bool Adjoint>
__attribute__((target("avx512f"))) void find_sums(const matrix_in& b, panel& part)
{
    const Index terms = part.end - part.begin;
    for (Index line = 0; line < (Adjoint ? terms : tile_columns); ++line) {
        const auto* __restrict parts = reinterpret_cast<const float*>(&term<Adjoint>(
            b, part.begin + (Adjoint ? line : 0), part.column + (Adjoint ? 0 : line)));
        float* __restrict sums = &part.sums[line * (Adjoint ? tile_columns : depth)];
        for (Index i = 0; i < (Adjoint ? tile_columns : terms); ++i) {
            sums[i] = Adjoint ? parts[2 * i] - parts[2 * i + 1] : parts[2 * i] + parts[2 * i + 1];
        }
    }
}

// A tile that would overhang the matrix starts earlier, and skips what is done already.
template <bool Adjoint>
__attribute__((target("avx512f"))) void
add_tile(const product& job, const panel& part, Index first_row)
{
    const Index row = std::min(first_row, job.out.rows() - tile_rows);
    const Index column = part.column;
    const __m512i evens =
        _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    const __m512i odds = _mm512_add_epi32(evens, _mm512_set1_epi32(1));
    __m512 reals[tile_columns] = {};
    __m512 imaginaries[tile_columns] = {};
    __m512 mixed[tile_columns] = {};
    for (Index k = part.begin; k < part.end; ++k) {
        const auto* a = job.a.data() + k * job.a.outerStride() + row;
        const float* sums = &part.sums[(k - part.begin) * (Adjoint ? tile_columns : 1)];
        const __m512 low = _mm512_loadu_ps(a);
        const __m512 high = _mm512_loadu_ps(a + lanes);
        const __m512 a_real = _mm512_permutex2var_ps(low, evens, high);
        const __m512 a_imag = _mm512_permutex2var_ps(low, odds, high);
        const __m512 a_sum = a_real + a_imag;
#pragma GCC unroll 8
        for (Index j = 0; j < tile_columns; ++j) {
            const std::complex<float>& b = term<Adjoint>(job.b, k, column + j);
            reals[j] = _mm512_fmadd_ps(a_real, _mm512_set1_ps(b.real()), reals[j]);
            imaginaries[j] = _mm512_fmadd_ps(a_imag, _mm512_set1_ps(b.imag()), imaginaries[j]);
            mixed[j] =
                _mm512_fmadd_ps(a_sum, _mm512_set1_ps(sums[j * (Adjoint ? 1 : depth)]), mixed[j]);
        }
    }
    const __m512i woven = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
#pragma GCC unroll 8
    for (Index j = 0; j < tile_columns; ++j) {
        const __m512 crossed = Adjoint ? imaginaries[j] : -imaginaries[j];
        const __m512 real = reals[j] + crossed;
        const __m512 imag = mixed[j] - reals[j] + crossed;
        const __m512 scaled_real = real * job.gain.real() - imag * job.gain.imag();
        const __m512 scaled_imag = real * job.gain.imag() + imag * job.gain.real();
#pragma GCC unroll 2
        for (int half = 0; half < 2; ++half) {
            const __m512 scaled = _mm512_permutex2var_ps(
                scaled_real, _mm512_add_epi32(woven, _mm512_set1_epi32(half * lanes)), scaled_imag);
            const __mmask16 done = first_values(
                column + j < part.first_column ? lanes : first_row - row - half * lanes);
            auto* out = &job.out(row + half * lanes, column + j);
            const __m512 old = _mm512_loadu_ps(out);
            _mm512_storeu_ps(out, _mm512_mask_add_ps(old, _mm512_knot(done), old, scaled));
        }
    }
}

template <bool Adjoint>
bool add_in_tiles(const product& job, bool lower_only = false)
{
    const Index rows = job.out.rows();
    const Index columns = job.out.cols();
    if (rows < tile_rows || rows > most_rows || columns < tile_columns ||
        !__builtin_cpu_supports("avx512f")) {
        return false;
    }
    panel part;
    for (part.begin = 0; part.begin < job.a.cols(); part.begin += depth) {
        part.end = std::min(part.begin + depth, job.a.cols());
        for (part.first_column = 0; part.first_column < columns;
             part.first_column += tile_columns) {
            part.column = std::min(part.first_column, columns - tile_columns);
            find_sums<Adjoint>(job.b, part);
            for (Index row = lower_only ? part.first_column : 0; row < rows; row += tile_rows) {
                add_tile<Adjoint>(job, part, row);
            }
        }
    }
    return true;
}

#endif

} // namespace

void add_product(const matrix_in& a, const matrix_in& b, std::complex<float> gain, matrix_out out)
{
#ifdef CSL_HAS_AVX512
    if (add_in_tiles<false>({a, b, gain, out})) {
        return;
    }
#endif
    multiply(a, plain, b, plain, out, gain, 1);
}

void add_cross_correlation(const matrix_in& a,
                           const matrix_in& b,
                           std::complex<float> gain,
                           matrix_out out)
{
#ifdef CSL_HAS_AVX512
    if (add_in_tiles<true>({a, b, gain, out})) {
        return;
    }
#endif
    multiply(a, plain, b, adjoint, out, gain, 1);
}

void add_auto_correlation(const matrix_in& a, float gain, matrix_out out)
{
#ifdef CSL_HAS_AVX512
    if (add_in_tiles<true>({a, a, gain, out}, true)) {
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
