// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/polyphase_bank.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/vector_loops.h"

#include <gnuradio/fft/window.h>

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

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

int polyphase_bank::finest_frame(const settings& sizes, const std::vector<cell>& cells)
{
    const double in_cell = cells.front().width() * sizes.segment_length() + 1e-9;
    const bool is_slow = sizes.rate() != 1 && sizes.rate() < tuning::slow_rate;
    const int wanted = tuning::grid_bins * 3 / (is_slow ? 8 : 4);
    int count = 1;
    while (count * in_cell < tuning::bins_wanted || count * sizes.segment_length() < wanted) {
        count *= 2;
    }
    return count;
}

int polyphase_bank::frame_for(const settings& sizes, const std::vector<cell>& cells, int segments)
{
    const double in_cell = cells.front().width() * sizes.segment_length() + 1e-9;
    int count = 1;
    while (count * in_cell < 1 ||
           (count < finest_frame(sizes, cells) &&
            4 * count * count * in_cell * tuning::frames_per_bin <= segments + 1)) {
        count *= 2;
    }
    return count;
}

polyphase_bank::polyphase_bank(const settings& sizes,
                               const std::vector<cell>& cells,
                               int frame_segments,
                               int taps)
    : d_segment_length(sizes.segment_length()), d_frame_segments(frame_segments),
      d_bins(d_frame_segments * sizes.segment_length()), d_taps(taps),
      d_fft(d_bins, forward_fft::effort_for(sizes.period_samples())),
      d_window(Index{2} * d_taps * d_bins), d_dc_response(Index{2} * d_bins), d_rotation(d_bins)
{
    // Bin 0 lies a whole number of half bins from DC, so the taps differ by a sign at most.
    const double origin = cells.front().low * d_bins;
    const auto half_bins = std::lround(2 * origin + 1);
    const double first_bin = static_cast<double>(half_bins) / 2;
    d_edges = bin_edges(cells, d_bins, first_bin - origin);
    d_dc_bin = first_bin > 0 ? d_bins - first_bin : -first_bin;

    d_prototype = make_prototype(d_bins, d_taps) / 2;
    d_gain = d_prototype.square().sum();
    for (Index i = 0; i < d_prototype.size(); ++i) {
        const auto value = static_cast<float>(half_bins * (i / d_bins) % 2 == 0 ? d_prototype[i]
                                                                                : -d_prototype[i]);
        for (const Index part : {0, 1}) {
            d_window[2 * i + part] = value * sizes.weights()[i % d_segment_length];
            d_dc_response[2 * (i % d_bins) + part] += value;
        }
    }
    for (int i = 0; i < d_bins; ++i) {
        d_rotation[i] = std::polar(1.0, -2 * pi * first_bin * i / d_bins);
    }
    measure_correlations();
}

void polyphase_bank::measure_correlations()
{
    const Index stride = d_bins / 64 + 1; // the products are smooth
    for (int frames = 0; frames < d_taps; ++frames) {
        const Index shift = Index{frames} * d_bins;
        for (int bins = 0; bins < std::min(4, d_bins); ++bins) {
            std::complex<double> sum;
            for (Index i = 0; i + shift < d_prototype.size(); i += stride) {
                sum += d_prototype[i] * d_prototype[i + shift] *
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

double polyphase_bank::response(double offset) const
{
    const double middle = static_cast<double>(d_prototype.size() - 1) / 2;
    double sum = 0;
    double at_middle = 0;
    for (Index i = 0; i < d_prototype.size(); i += d_bins / 8 + 1) { // it is smooth
        sum +=
            d_prototype[i] * std::cos(2 * pi * offset * (static_cast<double>(i) - middle) / d_bins);
        at_middle += d_prototype[i];
    }
    return std::pow(sum / at_middle, 2);
}

polyphase_bank::tap_shares polyphase_bank::tap_powers(double place) const
{
    const auto power = [&](double frames) {
        const auto i = static_cast<Index>((d_taps / 2.0 + frames - std::abs(place)) * d_bins);
        const double tap = i >= 0 && i < d_prototype.size() ? d_prototype[i] : 0;
        return static_cast<float>(tap * tap * d_bins / d_gain + 1e-9);
    };
    return {power(0), power(1), power(-1) + power(0) + power(1) + power(2)};
}

void polyphase_bank::transform(const sample* in,
                               double scale,
                               std::complex<double> dc,
                               int count,
                               Index stride,
                               sample* scratch,
                               sample* out) const
{
    // Frames lie a power of two apart, so more of them at once would evict each other from cache.
    constexpr int at_once = 4;
    for (Index done = 0; done < count; done += at_once) {
        const auto rows = static_cast<int>(std::min<Index>(at_once, count - done));
        fold_frames(in + done * d_bins,
                    {d_window.data(), d_dc_response.data(), d_rotation.data(), d_bins, d_taps},
                    static_cast<float>(1 / scale),
                    sample(dc),
                    rows,
                    stride,
                    scratch);
        for (Index row = 0; row < rows; ++row) {
            d_fft(scratch + row * stride, out + (done + row) * stride);
        }
    }
}

} // namespace gr::csl::kernel
