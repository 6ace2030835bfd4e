// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/vector_loops.h"

#include "kernel/math/simd.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace gr::csl::kernel {

using namespace simd;

namespace {

using sample_bits = std::uint64_t __attribute__((vector_size(sizeof(quad))));
using loose_bits = std::uint64_t __attribute__((aligned(alignof(float)), may_alias));

// Times a vector with its parts swapped, this multiplies by i.
constexpr quad signs{-1, 1, -1, 1, -1, 1, -1, 1};

//! For four taps. Down a narrow column, the coefficients and the samples stay in registers. It is
//! inlined so that it takes its caller's instruction set.
template <int Frames>
[[gnu::always_inline]] inline void fold_columns(const sample* in,
                                                const polyphase_window& window,
                                                float scale,
                                                sample dc,
                                                std::ptrdiff_t stride,
                                                sample* out)
{
    const std::ptrdiff_t bins = window.bins;
    const auto* taps = reinterpret_cast<const sample*>(window.taps);
    const auto* dc_response = reinterpret_cast<const sample*>(window.dc_response);
    const sample* rotation = window.rotation;
    const quad dcs{
        dc.real(), dc.imag(), dc.real(), dc.imag(), dc.real(), dc.imag(), dc.real(), dc.imag()};
    for (std::ptrdiff_t i = 0; i + 4 <= bins; i += 4) {
        std::array<quad, 4> weights;
        std::array<quad, Frames + 3> x;
        for (std::ptrdiff_t t = 0; t < 4; ++t) {
            weights[t] = scale * quad_at(taps + t * bins + i);
        }
        for (std::ptrdiff_t t = 0; t < Frames + 3; ++t) {
            x[t] = quad_at(in + t * bins + i);
        }
        const quad offset = dcs * quad_at(dc_response + i);
        const quad turn = quad_at(rotation + i);
        const quad cosines = CSL_SHUFFLE(turn, turn, 0, 0, 2, 2, 4, 4, 6, 6);
        const quad sines = signs * CSL_SHUFFLE(turn, turn, 1, 1, 3, 3, 5, 5, 7, 7);
        for (std::ptrdiff_t f = 0; f < Frames; ++f) {
            const quad sum = weights[0] * x[f] - offset + weights[1] * x[f + 1] +
                             weights[2] * x[f + 2] + weights[3] * x[f + 3];
            quad_at(out + f * stride + i) = sum * cosines + CSL_SWAP_PARTS(sum) * sines;
        }
    }
}

} // namespace

CSL_CLONED float find_peak(const sample* in, std::ptrdiff_t length)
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

CSL_CLONED void
step_energies(const sample* in, float scale, int step, std::ptrdiff_t steps, float* out)
{
    for (std::ptrdiff_t i = 0; i < steps; ++i) {
        quad sum{};
        for (const sample* end = in + step; in != end; in += 16) {
            constexpr int ahead = 512; // the processor's own prefetch stops at the end of a page
            __builtin_prefetch(in + ahead, 0, 2);
            __builtin_prefetch(in + ahead + 8, 0, 2);
            const std::array<quad, 4> x{scale * quad_at(in),
                                        scale * quad_at(in + 4),
                                        scale * quad_at(in + 8),
                                        scale * quad_at(in + 12)};
            sum += (x[0] * x[0] + x[1] * x[1]) + (x[2] * x[2] + x[3] * x[3]);
        }
        sum += CSL_SHUFFLE(sum, sum, 4, 5, 6, 7, 0, 1, 2, 3);
        sum += CSL_SHUFFLE(sum, sum, 2, 3, 0, 1, 6, 7, 4, 5);
        out[i] = sum[0] + sum[1];
    }
}

CSL_CLONED void fold_frames(const sample* in,
                            const polyphase_window& window,
                            float scale,
                            sample dc,
                            int frames,
                            std::ptrdiff_t stride,
                            sample* out)
{
    const std::ptrdiff_t bins = window.bins;
    const auto* taps = reinterpret_cast<const sample*>(window.taps);
    const auto* dc_response = reinterpret_cast<const sample*>(window.dc_response);
    const std::ptrdiff_t in_quads = window.count == 4 ? bins / 4 * 4 : 0;
    int done = 0;
    for (; in_quads > 0 && done + 4 <= frames; done += 4) {
        fold_columns<4>(in + done * bins, window, scale, dc, stride, out + done * stride);
    }
    for (; in_quads > 0 && done < frames; ++done) {
        fold_columns<1>(in + done * bins, window, scale, dc, stride, out + done * stride);
    }
    for (std::ptrdiff_t i = in_quads; i < bins; ++i) {
        for (std::ptrdiff_t f = 0; f < frames; ++f) {
            sample sum = -dc * dc_response[i].real();
            for (std::ptrdiff_t t = 0; t < window.count; ++t) {
                sum += scale * taps[t * bins + i].real() * in[(f + t) * bins + i];
            }
            out[f * stride + i] = sum * window.rotation[i];
        }
    }
}

CSL_CLONED void sum_segments(
    const sample* in, const float* weights, std::ptrdiff_t length, int segments, sample* out)
{
    std::fill_n(out, length, sample());
    int segment = 0;
    for (; segment + 4 <= segments; segment += 4, in += 4 * length) {
        const std::array four{
            weights[segment], weights[segment + 1], weights[segment + 2], weights[segment + 3]};
        for (std::ptrdiff_t i = 0; i < 2 * length; ++i) {
            parts(out)[i] += four[0] * parts(in)[i] + four[1] * parts(in + length)[i] +
                             four[2] * parts(in + 2 * length)[i] +
                             four[3] * parts(in + 3 * length)[i];
        }
    }
    for (; segment < segments; ++segment, in += length) {
        const float weight = weights[segment];
        for (std::ptrdiff_t i = 0; i < 2 * length; ++i) {
            parts(out)[i] += weight * parts(in)[i];
        }
    }
}

CSL_CLONED void gather_segments(const sample* in,
                                std::ptrdiff_t length,
                                int segments,
                                sample* out,
                                sample* sum,
                                segment_totals& totals)
{
    quad peaks{};
    float peak = totals.peak;
    double energy = totals.energy;
    for (int segment = 0; segment < segments; ++segment, in += length, out += length) {
        quad energies{};
        std::ptrdiff_t i = 0;
        for (; i + 4 <= length; i += 4) {
            constexpr int ahead = 128; // the input was last written by another core
            __builtin_prefetch(in + i + ahead);
            const quad x = quad_at(in + i);
            const quad squares = x * x;
            quad_at(out + i) = x;
            quad_at(sum + i) += x;
            energies += squares;
            peaks = squares > peaks ? squares : peaks;
        }
        energies += CSL_SHUFFLE(energies, energies, 4, 5, 6, 7, 0, 1, 2, 3);
        energies += CSL_SHUFFLE(energies, energies, 2, 3, 0, 1, 6, 7, 4, 5);
        energy += energies[0] + energies[1];
        for (; i < length; ++i) {
            const sample x = in[i];
            out[i] = x;
            sum[i] += x;
            energy += std::norm(x);
            peak = std::max({peak, x.real() * x.real(), x.imag() * x.imag()});
        }
    }
    for (int lane = 0; lane < 8; ++lane) {
        peak = std::max(peak, float{peaks[lane]});
    }
    totals = {energy, peak};
}

CSL_CLONED void transpose(const sample* in,
                          std::ptrdiff_t in_stride,
                          int rows,
                          std::ptrdiff_t length,
                          sample* out,
                          std::ptrdiff_t stride)
{
    const int whole_rows = rows / 4 * 4;
    const std::ptrdiff_t whole_length = length / 4 * 4;
    for (std::ptrdiff_t i = 0; i < whole_length; i += 4) {
        for (int k = 0; k < whole_rows; k += 4) {
            const sample* from = in + k * in_stride + i;
            sample* to = out + i * stride + k;
            const std::array<quad, 4> x{quad_at(from),
                                        quad_at(from + in_stride),
                                        quad_at(from + 2 * in_stride),
                                        quad_at(from + 3 * in_stride)};
            const quad even_top = CSL_SHUFFLE(x[0], x[1], 0, 1, 8, 9, 4, 5, 12, 13);
            const quad odd_top = CSL_SHUFFLE(x[0], x[1], 2, 3, 10, 11, 6, 7, 14, 15);
            const quad even_bottom = CSL_SHUFFLE(x[2], x[3], 0, 1, 8, 9, 4, 5, 12, 13);
            const quad odd_bottom = CSL_SHUFFLE(x[2], x[3], 2, 3, 10, 11, 6, 7, 14, 15);
            quad_at(to) = CSL_SHUFFLE(even_top, even_bottom, 0, 1, 2, 3, 8, 9, 10, 11);
            quad_at(to + stride) = CSL_SHUFFLE(odd_top, odd_bottom, 0, 1, 2, 3, 8, 9, 10, 11);
            quad_at(to + 2 * stride) =
                CSL_SHUFFLE(even_top, even_bottom, 4, 5, 6, 7, 12, 13, 14, 15);
            quad_at(to + 3 * stride) = CSL_SHUFFLE(odd_top, odd_bottom, 4, 5, 6, 7, 12, 13, 14, 15);
        }
    }
    for (int k = 0; k < rows; ++k) {
        for (std::ptrdiff_t i = k < whole_rows ? whole_length : 0; i < length; ++i) {
            out[i * stride + k] = in[k * in_stride + i];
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
    const auto* bits = reinterpret_cast<const loose_bits*>(in);
    std::ptrdiff_t i = 0;
    for (; i + 4 <= length; i += 4) {
        const auto x = reinterpret_cast<quad>(sample_bits{
            bits[source[i]], bits[source[i + 1]], bits[source[i + 2]], bits[source[i + 3]]});
        const quad y = quad_at(factor + i);
        quad_at(out + i) = x * CSL_SHUFFLE(y, y, 0, 0, 2, 2, 4, 4, 6, 6) +
                           signs * CSL_SWAP_PARTS(x) * CSL_SHUFFLE(y, y, 1, 1, 3, 3, 5, 5, 7, 7);
    }
    for (; i < length; ++i) {
        out[i] = in[source[i]] * factor[i];
    }
}

CSL_CLONED void spread_evenly(
    const sample* in, int repeats, const sample* factor, std::ptrdiff_t length, sample* out)
{
    for (std::ptrdiff_t i = 0; repeats == 2 && i < length; i += 4) {
        const float* x = parts(in + i / 2);
        const quad y = quad_at(factor + i);
        quad_at(out + i) =
            quad{x[0], x[0], x[0], x[0], x[2], x[2], x[2], x[2]} * y +
            quad{x[1], x[1], x[1], x[1], x[3], x[3], x[3], x[3]} * signs * CSL_SWAP_PARTS(y);
    }
    for (std::ptrdiff_t i = 0; repeats == 4 && i < length; i += 4) {
        const float* x = parts(in + i / 4);
        const quad y = quad_at(factor + i);
        quad_at(out + i) = x[0] * y + x[1] * signs * CSL_SWAP_PARTS(y);
    }
}

CSL_CLONED void blend(
    const sample* const* rows, const sample* weights, int count, std::ptrdiff_t length, sample* out)
{
    constexpr std::ptrdiff_t quads = 4;
    std::ptrdiff_t i = 0;
    for (; i + 4 * quads <= length; i += 4 * quads) {
        std::array<quad, quads> by_real{};
        std::array<quad, quads> by_imaginary{};
        for (int k = 0; k < count; ++k) {
            for (std::ptrdiff_t j = 0; j < quads; ++j) {
                const quad x = quad_at(rows[k] + i + 4 * j);
                by_real[j] += x * weights[k].real();
                by_imaginary[j] += x * weights[k].imag();
            }
        }
        for (std::ptrdiff_t j = 0; j < quads; ++j) {
            quad_at(out + i + 4 * j) = by_real[j] + signs * CSL_SWAP_PARTS(by_imaginary[j]);
        }
    }
    for (; i < length; ++i) {
        out[i] = 0;
        for (int k = 0; k < count; ++k) {
            out[i] += rows[k][i] * weights[k];
        }
    }
}

} // namespace gr::csl::kernel
