// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/random_demodulator.h>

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

} // namespace

random_demodulator::random_demodulator(const kernel::settings& settings) : d_settings(settings)
{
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
    static constexpr std::array unrolled{run<0>, run<1>, run<2>, run<3>, run<4>, run<5>};
    const auto chosen = unrolled[length < static_cast<int>(unrolled.size()) ? length : 0];
    chosen(reinterpret_cast<const float*>(in),
           d_paired_weights.data(),
           d_window_lengths,
           out,
           segments);
}

} // namespace gr::csl::kernel
