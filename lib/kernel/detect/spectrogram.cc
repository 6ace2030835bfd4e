// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/spectrogram.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"

namespace gr::csl::kernel {

namespace {

constexpr int taps = polyphase_bank::most_taps;

int strip_frames(int bins)
{
    int frames = tuning::strip_frames;
    while (frames > 8 &&
           Index{frames} * bins > Index{4} * tuning::strip_frames * tuning::grid_bins) {
        frames /= 2;
    }
    return frames;
}

} // namespace

spectrogram::spectrogram(const settings& sizes, const std::vector<cell>& cells, int batch_segments)
    : d_cells(cells), d_bank(sizes, cells, polyphase_bank::finest_frame(sizes, cells), taps),
      d_segment_length(sizes.segment_length()),
      d_is_shared(polyphase_bank::serves_both(sizes, cells, batch_segments)),
      d_strip(strip_frames(bins())),
      d_spare(padding + (d_is_shared ? batch_segments / d_bank.frame_segments() : 0)),
      d_depth(batch_segments / d_bank.frame_segments() + 3 * d_strip + padding + d_spare),
      d_stride(padded_row(bins())),
      d_shift(static_cast<int>(std::ceil(d_bank.dc_bin() - bins() / 2.0) + bins()) % bins()),
      d_first_frequency((std::ceil(d_bank.dc_bin() - bins() / 2.0) - d_bank.dc_bin()) / bins()),
      d_spectra(d_stride * d_depth * sizes.antennas()), d_powers(d_stride * d_depth),
      d_scales(Index{d_depth} * sizes.antennas()), d_has_gap(d_depth), d_weights(sizes.antennas()),
      d_seam(sizes.antennas()), d_scratch(lanes::most)
{
}

void spectrogram::restart()
{
    pending = nullptr;
    d_end = 0;
    d_taken.reset();
    d_is_as_expected = false;
}

frame spectrogram::expect(const batch& samples)
{
    if (!d_taken) {
        const Index early = d_is_shared ? d_bank.segments_to_frame(samples) * d_segment_length : 0;
        d_taken = d_last_gap = Index{padding} * bins() - early;
        std::fill(d_seam.begin(), d_seam.end(), std::vector<sample>(d_last_gap));
        d_origin = (taps - 1) / 2.0 * bins() - static_cast<double>(*d_taken);
    }
    d_batch_scales = samples.scales();
    d_batch_dc = samples.dc();
    d_batch_weights = d_weights;
    d_is_as_expected = true;
    return (*d_taken + bins() - 1) / bins();
}

void spectrogram::keep(frame t, int antenna, const sample* spectrum)
{
    d_scales[at(t, antenna)] = d_batch_scales[antenna];
    add_power(t, antenna, spectrum, d_shift, d_batch_weights[antenna]);
    sample* kept = &d_spectra[at(t, antenna) * d_stride];
    copy_past_cache(spectrum + d_shift, bins() - d_shift, kept);
    copy_past_cache(spectrum, d_shift, kept + bins() - d_shift);
}

void spectrogram::add_power(frame t, int antenna, const sample* spectrum, int shift, double share)
{
    float* powers = &d_powers[t % d_depth * d_stride];
    if (antenna == 0) {
        std::fill_n(powers, bins(), 0);
    }
    const double size = scale(t, antenna);
    const auto weight = static_cast<float>(std::min(share * size * size, 1e30));
    add_squares(spectrum + shift, weight, bins() - shift, powers);
    add_squares(spectrum, weight, shift, powers + bins() - shift);
}

void spectrogram::complete(const batch& samples, int kept)
{
    if (pending) {
        std::exchange(pending, nullptr)();
    }
    const frame inside = expect(samples);
    const std::int64_t first = *d_taken;
    const std::int64_t count = samples.segments() * d_segment_length;
    const frame stop = std::max(d_end, (first + count) / bins() - taps + 1);

    // The frames that start in earlier batches
    const std::int64_t head = std::min(count, Index{taps} * bins());
    std::vector<const sample*> rows;
    for (int m = 0; m < antennas(); ++m) {
        d_seam[m].insert(d_seam[m].end(), samples.raw(m), samples.raw(m) + head);
        rows.push_back(d_seam[m].data());
    }
    transform(rows, d_end, std::min(inside, stop));

    for (int m = 0; m < antennas(); ++m) {
        if (inside + kept < stop) {
            rows[m] = samples.raw(m) + ((inside + kept) * bins() - first);
        }
        const std::int64_t next = stop * bins() - first;
        if (next >= 0) {
            d_seam[m].assign(samples.raw(m) + std::min(next, count), samples.raw(m) + count);
        } else {
            d_seam[m].erase(d_seam[m].begin(), d_seam[m].begin() + (stop - d_end) * bins());
        }
    }
    transform(rows, inside + kept, stop);

    auto gap = samples.gaps().begin();
    for (frame t = d_end; t <= stop; ++t) {
        for (; gap != samples.gaps().end() && first + gap->first < (t + taps) * bins(); ++gap) {
            d_last_gap = first + gap->second;
        }
        if (t < stop) {
            d_has_gap[t % d_depth] = d_last_gap > t * bins();
        }
    }
    d_end = stop;
    *d_taken += count;
}

void spectrogram::pad()
{
    std::vector<const sample*> rows;
    for (int m = 0; m < antennas() && d_end > 0; ++m) {
        d_seam[m].resize(Index{padding + taps} * bins(), sample());
        rows.push_back(d_seam[m].data());
    }
    transform(rows, d_end, d_end > 0 ? d_end + padding : 0);
}

//! \param rows each antenna's samples from the start of frame `first` on
void spectrogram::transform(const std::vector<const sample*>& rows, frame first, frame last)
{
    constexpr Index tile = 8;
    const auto tiles = static_cast<int>((last - first + tile - 1) / tile);
    const auto work = [&](int lane, int number) {
        const Index done = number * tile;
        const auto count = static_cast<int>(std::min(tile, last - first - done));
        d_scratch[lane].resize(2 * tile * d_stride);
        sample* out = &d_scratch[lane][tile * d_stride];
        for (int m = 0; m < antennas(); ++m) {
            d_bank.transform(rows[m] + done * bins(),
                             d_batch_scales[m],
                             d_batch_dc[m],
                             count,
                             d_stride,
                             d_scratch[lane].data(),
                             out);
            for (int row = 0; row < count; ++row) {
                keep(first + done + row, m, out + row * d_stride);
            }
        }
    };
    if (last > first) {
        d_lanes.run(tiles, lanes::worth_using((last - first) * bins() * antennas(), tiles), work);
    }
}

void spectrogram::set_weights(std::vector<double> weights, frame first)
{
    d_weights = std::move(weights);
    d_is_as_expected = false;
    for (frame t = std::max(first, begin()); t < d_end; ++t) {
        for (int m = 0; m < antennas(); ++m) {
            add_power(t, m, spectrum(t, m), 0, d_weights[m]);
        }
    }
}

} // namespace gr::csl::kernel
