// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/spectrum/polyphase_bank.h"

#include "kernel/array/tuning.h"
#include "kernel/math/vector_loops.h"

#include <gnuradio/fft/window.h>

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

int segments_per_frame(const settings& sizes, const std::vector<cell>& cells, int segments)
{
    const double bins = cells.front().width() * sizes.segment_length() + 1e-9;
    int count = 1;
    while (count * bins < 1 ||
           (count * bins < tuning::bins_wanted &&
            4 * count * count * bins * tuning::frames_per_bin <= segments + 1)) {
        count *= 2;
    }
    return count;
}

//! A Kaiser-windowed sinc, as wide as puts the bins' half-power points together.
Eigen::ArrayXd make_prototype(int bins, int taps)
{
    const double width = taps == 4 ? 1.248 : 1;
    const int length = bins * taps;
    if (length < 2) {
        return Eigen::ArrayXd::Ones(length);
    }
    const std::vector<float> kaiser = gr::fft::window::kaiser(length, std::max(6, 2 * taps));
    Eigen::ArrayXd prototype(length);
    for (int i = 0; i < length; ++i) {
        const double phase = pi * width * (i - (length - 1) / 2.0) / bins;
        prototype[i] = kaiser[i] * (phase == 0 ? 1 : std::sin(phase) / phase);
    }
    return prototype;
}

} // namespace

polyphase_bank::polyphase_bank(const settings& sizes, const std::vector<cell>& cells, int segments)
    : d_segment_length(sizes.segment_length()),
      d_frame_segments(segments_per_frame(sizes, cells, segments)),
      d_bins(d_frame_segments * sizes.segment_length()),
      d_taps(std::clamp(segments / d_frame_segments, 1, 4)),
      d_fft(d_bins, forward_fft::effort_for(sizes.period_samples())),
      d_window(Index{2} * d_taps * d_bins), d_dc_response(Index{2} * d_bins), d_rotation(d_bins)
{
    // Bin 0 lies a whole number of half bins from DC, so the taps differ by a sign at most.
    const double origin = cells.front().low * d_bins;
    const auto half_bins = std::lround(2 * origin + 1);
    const double first_bin = static_cast<double>(half_bins) / 2;
    d_edges = bin_edges(cells, d_bins, first_bin - origin);
    d_dc_bin = first_bin > 0 ? d_bins - first_bin : -first_bin;

    const Eigen::ArrayXd prototype = make_prototype(d_bins, d_taps) / 2;
    d_gain = prototype.square().sum();
    for (Index i = 0; i < prototype.size(); ++i) {
        const auto value =
            static_cast<float>(half_bins * (i / d_bins) % 2 == 0 ? prototype[i] : -prototype[i]);
        for (const Index part : {0, 1}) {
            d_window[2 * i + part] = value * sizes.weights()[i % d_segment_length];
            d_dc_response[2 * (i % d_bins) + part] += value;
        }
    }
    for (int i = 0; i < d_bins; ++i) {
        d_rotation[i] = std::polar(1.0, -2 * pi * first_bin * i / d_bins);
    }
    measure_correlations(prototype);
}

void polyphase_bank::measure_correlations(const Eigen::ArrayXd& prototype)
{
    const Index stride = d_bins / 64 + 1; // the products are smooth
    for (int frames = 0; frames < d_taps; ++frames) {
        const Index shift = Index{frames} * d_bins;
        for (int bins = 0; bins < std::min(4, d_bins); ++bins) {
            std::complex<double> sum;
            for (Index i = 0; i + shift < prototype.size(); i += stride) {
                sum += prototype[i] * prototype[i + shift] *
                       std::polar(1.0, 2 * pi * bins * static_cast<double>(i) / d_bins);
            }
            d_correlations[frames][bins] = std::norm(sum * static_cast<double>(stride) / d_gain);
        }
    }
}

double polyphase_bank::looks(double bins, double frames) const
{
    const auto pairs = [](double count, int apart) {
        return apart == 0 ? 1 : 2 * std::max(0.0, 1 - apart / count);
    };
    double redundancy = 0;
    for (int t = 0; t < 4; ++t) {
        for (int k = 0; k < 4; ++k) {
            redundancy += pairs(frames, t) * pairs(bins, k) * d_correlations[t][k];
        }
    }
    return std::max(1.0, bins * frames / redundancy);
}

void polyphase_bank::transform(const batch& samples,
                               int antenna,
                               int first,
                               int count,
                               Index stride,
                               sample* scratch,
                               sample* out) const
{
    const Index unused = samples.segments() % d_frame_segments / 2;
    const sample* in = samples.raw(antenna) + unused * d_segment_length + Index{first} * d_bins;
    // Frames lie a power of two apart, so more of them at once would evict each other from cache.
    constexpr int at_once = 4;
    for (Index done = 0; done < count; done += at_once) {
        const auto rows = static_cast<int>(std::min<Index>(at_once, count - done));
        fold_frames(in + done * d_bins,
                    {d_window.data(), d_dc_response.data(), d_rotation.data(), d_bins, d_taps},
                    static_cast<float>(1 / samples.scales()[antenna]),
                    sample(samples.dc()[antenna]),
                    rows,
                    stride,
                    scratch);
        for (Index row = 0; row < rows; ++row) {
            d_fft(scratch + row * stride, out + (done + row) * stride);
        }
    }
}

} // namespace gr::csl::kernel
