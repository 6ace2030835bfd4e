// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/pair_products.h"

#include "kernel/math/simd.h"

#include <array>

namespace gr::csl::kernel {

using namespace simd;

namespace {

using wide_quad =
    double __attribute__((vector_size(2 * sizeof(quad)), aligned(alignof(double)), may_alias));

constexpr std::ptrdiff_t column_quads = vector_samples / 4;

// These are inlined so that they take their caller's instruction set.
[[gnu::always_inline]] inline void
add_powers(const sample* own, std::ptrdiff_t length, int rows, std::complex<double>* sum)
{
    std::array<quad, column_quads> squares{};
    for (int row = 0; row < rows; ++row, own += length) {
        // The next column: the processor does not foresee so many streams.
        __builtin_prefetch(own + vector_samples);
        __builtin_prefetch(own + vector_samples * 3 / 2);
        for (std::ptrdiff_t i = 0; i < column_quads; ++i) {
            squares[i] += quad_at(own + 4 * i) * quad_at(own + 4 * i);
        }
    }
    for (std::ptrdiff_t i = 0; i < column_quads; ++i) {
        const quad real = squares[i] + CSL_SWAP_PARTS(squares[i]);
        *reinterpret_cast<wide_quad*>(sum + 4 * i) += __builtin_convertvector(
            CSL_SHUFFLE(real, quad{}, 0, 9, 2, 11, 4, 13, 6, 15), wide_quad);
    }
}

//! One antenna against `Others`, over that many times fewer samples than a column has.
template <int Others>
[[gnu::always_inline]] inline void add_pairs(const sample* own,
                                             const sample* other,
                                             std::ptrdiff_t antenna_stride,
                                             std::ptrdiff_t length,
                                             int rows,
                                             std::complex<double>* sum)
{
    constexpr std::ptrdiff_t quads = column_quads / Others;
    std::array<quad, column_quads> straight{};
    std::array<quad, column_quads> crossed{};
    for (int row = 0; row < rows; ++row, own += length, other += length) {
        for (std::ptrdiff_t i = 0; i < column_quads; ++i) {
            const quad x = quad_at(own + 4 * (i % quads));
            const quad y = quad_at(other + i / quads * antenna_stride + 4 * (i % quads));
            straight[i] += x * y;
            crossed[i] += CSL_SWAP_PARTS(x) * y;
        }
    }
    for (std::ptrdiff_t i = 0; i < column_quads; ++i) {
        const quad real = straight[i] + CSL_SWAP_PARTS(straight[i]);
        const quad imag = CSL_SWAP_PARTS(crossed[i]) - crossed[i];
        *reinterpret_cast<wide_quad*>(sum + i / quads * length + 4 * (i % quads)) +=
            __builtin_convertvector(CSL_SHUFFLE(real, imag, 0, 9, 2, 11, 4, 13, 6, 15), wide_quad);
    }
}

} // namespace

// A narrow column of every antenna stays in the first cache while all its pairs are formed.
CSL_CLONED void add_products(const sample* tile,
                             int antennas,
                             std::ptrdiff_t antenna_stride,
                             std::ptrdiff_t length,
                             int rows,
                             std::complex<double>* sums)
{
    for (std::ptrdiff_t start = 0; start < length; start += vector_samples) {
        std::complex<double>* sum = sums + start;
        for (int m = 0; m < antennas; ++m) {
            const sample* own = tile + m * antenna_stride + start;
            add_powers(own, length, rows, sum + m * length);
            int n = 0;
            for (; n + 2 <= m; n += 2) {
                for (int half = 0; half < vector_samples; half += vector_samples / 2) {
                    add_pairs<2>(own + half,
                                 tile + n * antenna_stride + start + half,
                                 antenna_stride,
                                 length,
                                 rows,
                                 sum + n * length + half);
                }
            }
            if (n < m) {
                add_pairs<1>(own,
                             tile + n * antenna_stride + start,
                             antenna_stride,
                             length,
                             rows,
                             sum + n * length);
            }
            sum += (m + 1) * length;
        }
    }
}

} // namespace gr::csl::kernel
