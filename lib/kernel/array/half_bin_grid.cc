// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/half_bin_grid.h"

#include "kernel/array/vector_loops.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

//! The area of a unit triangle, centred on 0, that lies below x.
double triangle_area(double x)
{
    const double inside = std::clamp(x, -1.0, 1.0);
    return 0.5 + inside - inside * std::abs(inside) / 2;
}

} // namespace

half_bin_grid::half_bin_grid(const settings& sizes, const std::vector<cell>& cells)
    : d_bins(sizes.segment_length()), d_subsamples(sizes.subsamples()), d_turns(points()),
      d_origin_tone(d_bins), d_to_bins(d_bins), d_to_points(d_bins), d_padded(points()),
      d_spectrum(points()), d_bin_fft(d_bins), d_point_fft(points())
{
    const double origin = cells.front().low;
    for (int j = 0; j < points(); ++j) {
        d_turns[j] = std::polar(1.0, pi * j / d_bins);
    }
    for (int p = 0; p < sizes.subsamples(); ++p) {
        d_windows.resize(sizes.window_start(p + 1), p);
    }
    for (int q = 0; q < d_bins; ++q) {
        d_origin_tone[q] = std::polar(1.0, 2 * pi * origin * q) * double{sizes.weights()[q]};
        d_to_points[q] = std::conj(d_origin_tone[q]);
        d_to_bins[q] = std::conj(d_origin_tone[q] * d_turns[q]);
    }
    for (const cell& slice : cells) {
        const double low = (slice.low - origin) * points();
        const double high = (slice.high - origin) * points();
        const auto first = static_cast<int>(std::floor(low + 1e-4));
        const auto last = static_cast<int>(std::ceil(high - 1e-4));
        Eigen::VectorXd weights(last - first + 1);
        for (int j = first; j <= last; ++j) {
            weights[j - first] = (triangle_area(high - j) - triangle_area(low - j)) / points();
        }
        const int first_bin = first_bin_from(slice.low, origin, d_bins);
        d_spans.push_back(
            {first, weights, first_bin, first_bin_from(slice.high, origin, d_bins) - first_bin});
    }
}

void half_bin_grid::atom(int point, Eigen::Ref<Eigen::VectorXcd> out) const
{
    out.setZero();
    const int step = point % points();
    int turn = 0;
    for (int q = 0; q < d_bins; ++q) {
        out[d_windows[q]] += d_origin_tone[q] * d_turns[turn];
        turn += turn + step < points() ? step : step - points();
    }
}

std::complex<double> half_bin_grid::overlap(int distance) const
{
    const int turn = (distance % points() + points()) % points();
    if (turn % 2 == 0) {
        return turn == 0 ? d_bins : 0;
    }
    return 2.0 / (1.0 - d_turns[turn]);
}

void half_bin_grid::correlate_bins(const sample* segment, sample* scratch, sample* out) const
{
    spread(segment, d_windows.data(), d_to_bins.data(), d_bins, scratch);
    d_bin_fft(scratch, out);
}

void half_bin_grid::add_response(const sample* filter, Eigen::VectorXd& response)
{
    spread(filter, d_windows.data(), d_to_points.data(), d_bins, d_padded.data());
    d_point_fft(d_padded.data(), d_spectrum.data());
    for (int j = 0; j < points(); ++j) {
        const sample value = d_spectrum[j];
        response[j] += value.real() * value.real() + value.imag() * value.imag();
    }
}

} // namespace gr::csl::kernel
