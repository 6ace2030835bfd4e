// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/channel_dictionary.h"

#include "kernel/math/vector_loops.h"
#include "kernel/sampler/sensing_matrix.h"

#include <algorithm>
#include <utility>

namespace gr::csl::kernel {

namespace {

// Spectra are transposed this many at a time, which fills whole cache lines.
constexpr Index together = 8;
constexpr int most_recent_samples = 1 << 18;

//! Keeps each spectrum aligned, and off the cache sets of the others.
Index padded(Index atoms)
{
    return (atoms / together + 1) * together;
}

} // namespace

channel_dictionary::channel_dictionary(const settings& sizes, bool centred)
    : d_sizes(sizes), d_lowest_tones(sizes.segment_length(), tones_per_atom),
      d_turns(sizes.segment_length()), d_time(sizes.segment_length()),
      d_spectra(padded(sizes.segment_length()) * together), d_fft(sizes.segment_length())
{
    const int length = sizes.segment_length();
    const double on_grid = centred ? sizes.relative_edge(0) * length + 0.5 : 0; // in bins
    d_lowest = (on_grid - std::floor(on_grid + length / 2.0)) / length;
    group_atoms(sizes);
    if (!sizes.omega().is_windowed()) {
        d_tones =
            sizes.omega().table().tones(d_lowest, tones_per_atom * length) / std::sqrt(length);
        d_conjugate_atoms =
            d_tones(Eigen::indexing::all, Eigen::seqN(0, length, tones_per_atom)).conjugate();
        return;
    }
    for (int q = 0; q < length; ++q) {
        for (int step = 0; step < tones_per_atom; ++step) {
            const double frequency = d_lowest + static_cast<double>(step) / tones_per_atom / length;
            d_lowest_tones(q, step) =
                sample(std::polar(1 / std::sqrt(length), 2 * pi * frequency * q)) *
                sizes.weights()[q];
        }
        d_turns[q] = sample(std::polar(1.0, 2 * pi * q / length));
    }

    d_unmixing = d_lowest_tones.col(0).conjugate();
    d_recent_tones.resize(rows(),
                          std::clamp(most_recent_samples / rows(), 1, tones_per_atom * length));
    d_recent_steps.assign(d_recent_tones.cols(), -1);
}

void channel_dictionary::group_atoms(const settings& sizes)
{
    const auto usual = static_cast<int>(std::lround(sizes.relative_width() * atoms()));
    for (int index = 0; index < atoms(); ++index) {
        int channel = sizes.channel_of(frequency(index));
        channel = channel < sizes.channels() ? channel : -1;
        if (d_groups.empty() || d_groups.back().channel != channel ||
            (channel < 0 && d_groups.back().count == usual)) {
            d_groups.push_back({index, 0, channel});
        }
        d_widest = std::max(d_widest, ++d_groups.back().count);
    }
}

void channel_dictionary::tone(int step, sample* out) const
{
    step += step < 0 ? tones_per_atom * atoms() : 0;
    if (d_tones.size() > 0) {
        std::copy_n(&d_tones(0, step % d_tones.cols()), rows(), out);
        return;
    }
    const Index slot = step % d_recent_tones.cols();
    if (std::exchange(d_recent_steps[slot], step) != step) {
        make_tone(step, d_recent_tones.col(slot).data());
    }
    std::copy_n(d_recent_tones.col(slot).data(), rows(), out);
}

void channel_dictionary::make_tone(int step, sample* out) const
{
    const int index = step / tones_per_atom;
    const auto lowest = d_lowest_tones.col(step % tones_per_atom);
    const std::vector<int>& starts = d_sizes.omega().starts();
    int turn = 0;
    for (int p = 0; p < rows(); ++p) {
        sample sum;
        for (int q = starts[p]; q < starts[p + 1]; ++q) {
            sum += lowest[q] * d_turns[turn];
            turn += turn + index < atoms() ? index : index - atoms();
        }
        out[p] = sum;
    }
}

void channel_dictionary::correlate(const products::matrix_in& vectors, products::matrix_out out)
{
    if (d_tones.size() > 0) {
        products::multiply(vectors, CblasTrans, d_conjugate_atoms, products::plain, out);
        return;
    }
    const int repeats = d_sizes.omega().equal_windows();
    const bool even = (repeats == 2 || repeats == 4) && atoms() % 4 == 0;
    const Index spacing = padded(atoms());
    for (Index first = 0; first < vectors.cols(); first += together) {
        const Index count = std::min(together, vectors.cols() - first);
        for (Index k = 0; k < count; ++k) {
            const sample* vector = vectors.col(first + k).data();
            if (even) {
                spread_evenly(vector, repeats, d_unmixing.data(), atoms(), d_time.data());
            } else {
                spread(vector,
                       d_sizes.omega().windows().data(),
                       d_unmixing.data(),
                       atoms(),
                       d_time.data());
            }
            d_fft(d_time.data(), &d_spectra[k * spacing]);
        }
        transpose(d_spectra.data(),
                  spacing,
                  static_cast<int>(count),
                  atoms(),
                  &out(first, 0),
                  out.outerStride());
    }
}

} // namespace gr::csl::kernel
