// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/channel_dictionary.h"

namespace gr::csl::kernel {

channel_dictionary::channel_dictionary(const settings& sizes, bool centred)
    : d_lowest_tones(sizes.segment_length(), tones_per_atom), d_turns(sizes.segment_length()),
      d_time(sizes.segment_length()), d_spectrum(sizes.segment_length()),
      d_fft(sizes.segment_length())
{
    const int length = sizes.segment_length();
    const double on_grid = centred ? sizes.relative_edge(0) * length + 0.5 : 0; // in bins
    d_lowest = (on_grid - std::floor(on_grid + length / 2.0)) / length;
    for (int q = 0; q < length; ++q) {
        for (int step = 0; step < tones_per_atom; ++step) {
            const double frequency = d_lowest + static_cast<double>(step) / tones_per_atom / length;
            d_lowest_tones(q, step) =
                sample(std::polar(1 / std::sqrt(length), 2 * pi * frequency * q)) *
                sizes.weights()[q];
        }
        d_turns[q] = sample(std::polar(1.0, 2 * pi * q / length));
    }
    for (int p = 0; p <= sizes.subsamples(); ++p) {
        d_starts.push_back(sizes.window_start(p));
    }
    group_atoms(sizes);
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
    const int index = step / tones_per_atom;
    const auto lowest = d_lowest_tones.col(step % tones_per_atom);
    int turn = 0;
    for (int p = 0; p < rows(); ++p) {
        sample sum;
        for (int q = d_starts[p]; q < d_starts[p + 1]; ++q) {
            sum += lowest[q] * d_turns[turn];
            turn += turn + index < atoms() ? index : index - atoms();
        }
        out[p] = sum;
    }
}

void channel_dictionary::correlate(const products::matrix_in& vectors, products::matrix_out out)
{
    for (Index k = 0; k < vectors.cols(); ++k) {
        for (int p = 0; p < rows(); ++p) {
            std::fill(d_time.data() + d_starts[p], d_time.data() + d_starts[p + 1], vectors(p, k));
        }
        Eigen::Map<Eigen::ArrayXcf>(d_time.data(), atoms()) *=
            d_lowest_tones.col(0).array().conjugate();
        d_fft(d_time.data(), d_spectrum.data());
        out.row(k) = Eigen::Map<Eigen::RowVectorXcf>(d_spectrum.data(), atoms());
    }
}

} // namespace gr::csl::kernel
