// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/channel_dictionary.h"

namespace gr::csl::kernel {

channel_dictionary::channel_dictionary(const settings& sizes, bool centred)
    : d_lowest_atom(sizes.segment_length()), d_turns(sizes.segment_length()),
      d_time(sizes.segment_length()), d_spectrum(sizes.segment_length()),
      d_fft(sizes.segment_length())
{
    const int length = sizes.segment_length();
    const double on_grid = centred ? sizes.relative_edge(0) * length + 0.5 : 0; // in bins
    d_lowest = (on_grid - std::floor(on_grid + length / 2.0)) / length;
    for (int q = 0; q < length; ++q) {
        d_lowest_atom[q] =
            sample(std::polar(1 / std::sqrt(length), 2 * pi * d_lowest * q)) * sizes.weights()[q];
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

void channel_dictionary::atom(int index, sample* out) const
{
    int turn = 0;
    for (int p = 0; p < rows(); ++p) {
        sample sum;
        for (int q = d_starts[p]; q < d_starts[p + 1]; ++q) {
            sum += d_lowest_atom[q] * d_turns[turn];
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
        Eigen::Map<Eigen::ArrayXcf>(d_time.data(), atoms()) *= d_lowest_atom.array().conjugate();
        d_fft(d_time.data(), d_spectrum.data());
        out.row(k) = Eigen::Map<Eigen::RowVectorXcf>(d_spectrum.data(), atoms());
    }
}

} // namespace gr::csl::kernel
