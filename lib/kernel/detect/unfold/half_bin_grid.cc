// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/unfold/half_bin_grid.h"

#include "kernel/math/products.h"
#include "kernel/math/vector_loops.h"

#include <volk/volk.h>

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

// Listening at every point gains about 0.3 dB for twice the work. Long periods forgo that: they
// come from fast radios, and the floor's ripple limits them more than chance does.
int points_per_bin(const settings& sizes, const std::vector<cell>& cells)
{
    constexpr double many_looks = 2000;
    return cells.front().width() * static_cast<double>(sizes.period_samples()) < many_looks ? 1 : 2;
}

} // namespace

half_bin_grid::half_bin_grid(const settings& sizes, const std::vector<cell>& cells)
    : d_sizes(sizes), d_length(sizes.segment_length()), d_step(points_per_bin(sizes, cells)),
      d_subsamples(sizes.subsamples()), d_edges(bin_edges(cells, bins(), d_step == 2 ? 0.5 : 0)),
      d_tapers(bins()), d_turns(points()), d_origin_tone(d_length), d_to_bins(d_length),
      d_to_points(d_length), d_padded(points()), d_spectrum(points()),
      d_bin_fft(bins(), forward_fft::effort_for(sizes.period_samples())), d_point_fft(points())
{
    const double origin = cells.front().low;
    for (std::size_t c = 0; c < cells.size(); ++c) {
        const double low = (cells[c].low - origin) * points();
        const double high = (cells[c].high - origin) * points();
        const auto first = static_cast<int>(std::floor(low + 1e-4));
        const auto last = static_cast<int>(std::ceil(high - 1e-4));
        Eigen::VectorXd weights(last - first + 1);
        for (int j = first; j <= last; ++j) {
            weights[j - first] = (triangle_area(high - j) - triangle_area(low - j)) / points();
        }
        d_spans.push_back({first, weights, d_edges[c], d_edges[c + 1] - d_edges[c]});
        // A bin at the rim hears the neighbour as much as the cell, and signals are weakest there.
        for (int bin = d_edges[c]; bin < d_edges[c + 1]; ++bin) {
            const double inside = std::min(point_of(bin) - low, high - point_of(bin));
            d_tapers[bin] = static_cast<float>(std::sqrt(std::clamp(0.4 * inside, 1e-4, 1.0)));
        }
    }
    if (sizes.omega().is_windowed()) {
        prepare_transforms(origin);
        return;
    }
    d_point_atoms = sizes.omega().table().tones(origin, points());
    d_atoms = d_point_atoms.cast<std::complex<double>>();
    d_bin_atoms = d_point_atoms(Eigen::indexing::all, Eigen::seqN(point_of(0), bins(), d_step));
}

void half_bin_grid::prepare_transforms(double origin)
{
    for (int j = 0; j < points(); ++j) {
        d_turns[j] = std::polar(1.0, pi * j / d_length);
    }
    for (int q = 0; q < d_length; ++q) {
        d_origin_tone[q] = std::polar(1.0, 2 * pi * origin * q) * double{d_sizes.weights()[q]};
        d_to_points[q] = std::conj(d_origin_tone[q]);
        d_to_bins[q] = std::conj(d_origin_tone[q] * d_turns[Index{point_of(0)} * q]);
    }
    constexpr Index most_kept = 1 << 20;
    if (d_subsamples * points() <= most_kept) {
        d_atoms.resize(d_subsamples, points());
        for (int point = 0; point < points(); ++point) {
            make_atom(point, d_atoms.col(point));
        }
    }
}

void half_bin_grid::atom(int point, Eigen::Ref<Eigen::VectorXcd> out) const
{
    const int wrapped = (point % points() + points()) % points();
    if (d_atoms.size() > 0) {
        out = d_atoms.col(wrapped);
    } else {
        make_atom(wrapped, out);
    }
}

void half_bin_grid::make_atom(int point, Eigen::Ref<Eigen::VectorXcd> out) const
{
    const std::vector<int>& windows = d_sizes.omega().windows();
    out.setZero();
    int turn = 0;
    for (int q = 0; q < d_length; ++q) {
        out[windows[q]] += d_origin_tone[q] * d_turns[turn];
        turn += turn + point < points() ? point : point - points();
    }
}

std::complex<double> half_bin_grid::overlap(double distance) const
{
    const double angle = pi / 2 * std::remainder(distance, points());
    const double step = angle / d_length;
    return (std::abs(step) < 1e-12 ? d_length : std::sin(angle) / std::sin(step)) *
           std::polar(1.0, angle - step);
}

void half_bin_grid::correlate_bins(const Eigen::MatrixXcf& segments,
                                   scratch& work,
                                   const std::function<sample*(int)>& out) const
{
    const sensing_matrix& omega = d_sizes.omega();
    if (!omega.is_windowed()) {
        work.correlations.resize(bins(), segments.cols());
        products::multiply(
            d_bin_atoms, products::adjoint, segments, products::plain, work.correlations);
        for (int column = 0; column < segments.cols(); ++column) {
            std::copy_n(&work.correlations(0, column), bins(), out(column));
        }
        return;
    }
    const int window = omega.equal_windows();
    work.spread.resize(bins()); // what lies past a segment stays zero
    for (int column = 0; column < segments.cols(); ++column) {
        const sample* segment = &segments(0, column);
        if (d_length % 4 == 0 && (window == 2 || window == 4)) {
            spread_evenly(segment, window, d_to_bins.data(), d_length, work.spread.data());
        } else {
            spread(segment, omega.windows().data(), d_to_bins.data(), d_length, work.spread.data());
        }
        d_bin_fft(work.spread.data(), out(column));
    }
}

const Eigen::VectorXf& half_bin_grid::response(const sample* filter)
{
    if (d_sizes.omega().is_windowed()) {
        spread(filter,
               d_sizes.omega().windows().data(),
               d_to_points.data(),
               d_length,
               d_padded.data());
        d_point_fft(d_padded.data(), d_spectrum.data());
    } else {
        Eigen::Map<Eigen::MatrixXcf> spectrum(d_spectrum.data(), points(), 1);
        products::multiply(d_point_atoms,
                           products::adjoint,
                           Eigen::Map<const Eigen::MatrixXcf>(filter, d_subsamples, 1),
                           products::plain,
                           spectrum);
    }
    d_response.resize(points());
    volk_32fc_magnitude_squared_32f(d_response.data(), d_spectrum.data(), points());
    return d_response;
}

} // namespace gr::csl::kernel
