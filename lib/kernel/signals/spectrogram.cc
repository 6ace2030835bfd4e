// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/spectrogram.h"

#include "kernel/math/simd.h"
#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

#include <cmath>
#include <numeric>

namespace gr::csl::kernel::listing {

namespace {

constexpr double hann_power = 0.375;
//! Once the background is learned only a window's frames are kept, which stay in the cache.
constexpr int kept_frames = tuning::window_frames + 2 * tuning::margin_frames;
static_assert(2 * kept_frames <= tuning::learning_frames);
//! Sums of many cells must not overflow.
constexpr float most_power = 1e30F;

} // namespace

double looks_in(double frames, double bins)
{
    // The powers of Hann bins one and two apart correlate by 4/9 and 1/36; of frames, by 1/36.
    const double across = bins + 8.0 / 9 * std::max(0.0, bins - 1) + std::max(0.0, bins - 2) / 18;
    const double along = frames + std::max(0.0, frames - 1) / 14;
    return frames * frames * bins * bins / std::max(across * along, 1e-9);
}

spectrogram::spectrogram(const kernel::settings& settings, int bins)
    : d_bins(bins), d_segment_length(settings.segment_length()),
      d_fft(bins, forward_fft::effort_for(settings.period_samples())),
      d_inputs(std::size_t{2} * settings.antennas() * bins),
      d_spectra(std::size_t{tuning::learning_frames} * settings.antennas() * bins),
      d_power(std::size_t{tuning::learning_frames} * bins), d_weights(settings.antennas()),
      d_noise_shares(settings.antennas())
{
    for (int n = 0; n < bins; ++n) {
        // The signs put the lowest frequency in bin 0.
        const double hann = std::pow(std::sin(M_PI * n / bins), 2) * (n % 2 == 0 ? 1 : -1);
        d_window.insert(d_window.end(), 2, static_cast<float>(hann / std::sqrt(hann_power) / bins));
    }
    for (int n = 0; n < d_segment_length + hop(); ++n) {
        d_chips.insert(d_chips.end(), 2, 1 / settings.weights()[n % d_segment_length]);
    }
}

std::size_t spectrogram::slot(std::int64_t frame)
{
    const std::int64_t later = frame - tuning::learning_frames;
    return later < 0 ? frame : later % kept_frames;
}

void spectrogram::restart()
{
    d_weighed = false;
    d_filled = 0;
    d_hops = d_frames = 0;
}

std::int64_t
spectrogram::add(const std::vector<const sample*>& rows, std::int64_t first, std::int64_t last)
{
    const auto count = static_cast<int>(std::min<std::int64_t>(last - first, hop() - d_filled));
    const bool fills = d_filled + count == hop();
    const std::ptrdiff_t filled = d_filled;
    for (std::size_t m = 0; m < rows.size(); ++m) {
        sample* closing = &d_inputs[(2 * m + d_hops % 2) * d_bins];
        sample* opening = &d_inputs[(2 * m + 1 - d_hops % 2) * d_bins];
        loops::window_twice(simd::parts(rows[m] + first),
                            &d_chips[2 * (first % d_segment_length)],
                            &d_window[d_bins + 2 * filled],
                            &d_window[2 * filled],
                            simd::parts(closing + hop() + filled),
                            simd::parts(opening + filled),
                            2 * count);
        if (fills && d_hops > 0) {
            d_fft(closing, &d_spectra[(slot(d_frames) * rows.size() + m) * d_bins]);
        }
    }
    d_filled = fills ? 0 : d_filled + count;
    if (fills && d_hops++ > 0) {
        if (d_weighed) {
            combine(d_frames);
        }
        ++d_frames;
    }
    return first + count;
}

void spectrogram::combine(std::int64_t frame)
{
    float* sums = &d_power[slot(frame) * d_bins];
    std::fill_n(sums, d_bins, 0.0F);
    for (int m = 0; m < antennas(); ++m) {
        loops::add_power(simd::parts(spectrum(frame, m)), d_weights[m], sums, d_bins);
    }
    if (!(loops::sum(sums, d_bins) < most_power)) { // NaN and Inf count as silence
        std::fill_n(sums, d_bins, 0.0F);
        std::fill_n(&d_spectra[slot(frame) * antennas() * d_bins], antennas() * d_bins, sample{});
    }
}

void spectrogram::weigh_antennas()
{
    constexpr int stride = 61; // a prime, so that every bin and frame has its turn
    constexpr float dead_below = 1e-6F;
    std::vector<float> cells;
    for (int m = 0; m < antennas(); ++m) {
        cells.assign(1, 0);
        for (std::int64_t cell = 0; antennas() > 1 && cell < d_frames * d_bins; cell += stride) {
            const float value = std::norm(spectrum(cell / d_bins, m)[cell % d_bins]);
            cells.push_back(value < most_power ? value : 0);
        }
        const auto middle = cells.begin() + static_cast<std::ptrdiff_t>(cells.size() / 2);
        std::nth_element(cells.begin(), middle, cells.end());
        d_noise_shares[m] = *middle;
    }
    const float loudest = *std::max_element(d_noise_shares.begin(), d_noise_shares.end());
    for (float& share : d_noise_shares) {
        share = loudest > 0 ? share / loudest : 1;
        share = share < dead_below ? 0 : share;
    }
    d_live = loops::count_above(d_noise_shares.data(), 0, antennas());
    const auto live = static_cast<float>(d_live);
    const float mean = loops::sum(d_noise_shares.data(), antennas()) / live;
    for (int m = 0; m < antennas(); ++m) {
        d_noise_shares[m] /= mean;
        d_weights[m] = d_noise_shares[m] > 0 ? 1 / (d_noise_shares[m] * live) : 0;
    }
    d_weighed = true;
    for (std::int64_t frame = 0; frame < d_frames; ++frame) {
        combine(frame);
    }
}

// Half-overlapped Hann windows add up to one, so short inverse transforms of the band's bins add
// up to its waveform, at a lower rate.
std::vector<float>
spectrogram::envelope(std::int64_t first, std::int64_t last, const std::vector<int>& band)
{
    int length = 32;
    while (length < (band.back() + 1 - band.front()) * 3 / 2 && length < d_bins) {
        length *= 2;
    }
    const forward_fft& fft = d_short_ffts.try_emplace(length, length).first->second;
    const std::ptrdiff_t half = length / 2;
    volk::vector<sample> in(length);
    volk::vector<sample> out(length);
    std::vector<sample> wave;
    std::vector<float> powers((last - first) * half);
    for (int m = 0; m < antennas(); ++m) {
        wave.assign(powers.size() + length, 0);
        for (std::int64_t frame = first; frame <= last; ++frame) {
            const sample* values = spectrum(frame, m);
            for (const int k : band) {
                in[-k & (length - 1)] = values[k]; // reversed, the forward transform is inverse
            }
            fft(in.data(), out.data());
            loops::accumulate(
                simd::parts(out.data()), simd::parts(&wave[(frame - first) * half]), 2 * length);
        }
        loops::add_power(simd::parts(&wave[half]),
                         static_cast<float>(hann_power) * d_weights[m],
                         powers.data(),
                         static_cast<int>(powers.size()));
    }
    return powers;
}

} // namespace gr::csl::kernel::listing
