// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/random_demodulator.h>

#include "kernel/math/simd.h"
#include "kernel/require.h"

#include <Eigen/Core>
#include <array>

namespace gr::csl::kernel {

namespace {

// A VOLK call costs more than a window of a few samples, and its rounding follows the alignment,
// which would let the scheduler's cuts show in the output.
inline sample integrate(const float* in, const float* weights, int length)
{
    using two_samples = Eigen::Map<const Eigen::Array4f>;
    Eigen::Array4f sum = Eigen::Array4f::Zero();
    int done = 0;
    for (; done + 4 <= 2 * length; done += 4) {
        sum += two_samples(in + done) * two_samples(weights + done);
    }
    sample result(sum[0] + sum[2], sum[1] + sum[3]);
    if (length % 2 != 0) {
        result += sample(in[done], in[done + 1]) * weights[done];
    }
    return result;
}

// Length 0 reads each window's length from the list; any other lets the compiler unroll.
template <int Length>
void run(const float* in,
         const float* weights,
         const std::vector<int>& lengths,
         sample* out,
         std::int64_t segments)
{
    for (std::int64_t segment = 0; segment < segments; ++segment) {
        const float* weight = weights;
        for (const int listed : lengths) {
            const int length = Length > 0 ? Length : listed;
            *out++ = integrate(in, weight, length);
            in += std::ptrdiff_t{2} * length;
            weight += std::ptrdiff_t{2} * length;
        }
    }
}

// Four sums of neighbours, from eight samples.
#define CSL_ADD_PAIRS(a, b)                                                                        \
    (CSL_SHUFFLE(a, b, 0, 1, 4, 5, 8, 9, 12, 13) + CSL_SHUFFLE(a, b, 2, 3, 6, 7, 10, 11, 14, 15))

//! Four windows at a time, if all are 1, 2 or 4 samples long.
CSL_CLONED void run_wide(const sample* in,
                         const sample* weights,
                         int window,
                         int segment_length,
                         sample* out,
                         std::int64_t segments)
{
    using simd::quad;
    using simd::quad_at;
    constexpr int ahead = 256; // the processor's own prefetch stops at the end of a page
    for (std::int64_t segment = 0; segment < segments; ++segment, in += segment_length) {
        for (int q = 0; q < segment_length; q += 4 * window, out += 4) {
            __builtin_prefetch(in + q + ahead);
            quad sums = quad_at(in + q) * quad_at(weights + q);
            if (window >= 2) {
                const quad second = quad_at(in + q + 4) * quad_at(weights + q + 4);
                sums = CSL_ADD_PAIRS(sums, second);
            }
            if (window == 4) {
                __builtin_prefetch(in + q + ahead + 8);
                const quad third = quad_at(in + q + 8) * quad_at(weights + q + 8);
                const quad fourth = quad_at(in + q + 12) * quad_at(weights + q + 12);
                const quad later = CSL_ADD_PAIRS(third, fourth);
                sums = CSL_ADD_PAIRS(sums, later);
            }
            quad_at(out) = sums;
        }
    }
}

} // namespace

random_demodulator::random_demodulator(const kernel::settings& settings) : d_settings(settings)
{
    require(!settings.has_sampler(),
            "these settings have a sampler, which takes the Random Demodulator's place: use the "
            "Sub-sample Input, behind a Sampler Emulator if the samples are at the full rate");
    for (const float weight : settings.weights()) {
        d_paired_weights.insert(d_paired_weights.end(), 2, weight);
    }
    for (int p = 0; p < settings.subsamples(); ++p) {
        d_window_lengths.push_back(settings.window_start(p + 1) - settings.window_start(p));
    }
}

void random_demodulator::demodulate(const sample* in, sample* out, std::int64_t segments) const
{
    const bool equal = d_settings.segment_length() % d_settings.subsamples() == 0;
    const int length = equal ? d_window_lengths.front() : 0;
    if ((length == 1 || length == 2 || length == 4) && d_settings.subsamples() % 4 == 0) {
        const auto* weights = reinterpret_cast<const sample*>(d_paired_weights.data());
        run_wide(in, weights, length, d_settings.segment_length(), out, segments);
        return;
    }
    static constexpr std::array unrolled{run<0>, run<1>, run<2>, run<3>, run<4>, run<5>};
    const auto chosen = unrolled[length < static_cast<int>(unrolled.size()) ? length : 0];
    chosen(reinterpret_cast<const float*>(in),
           d_paired_weights.data(),
           d_window_lengths,
           out,
           segments);
}

} // namespace gr::csl::kernel
