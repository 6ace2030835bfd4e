// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/unfold/filter_bank.h"

#include <algorithm>

namespace gr::csl::kernel {

filter_bank::filter_bank(half_bin_grid& grid, const Eigen::VectorXd& levels)
    : d_grid(grid), d_levels(levels), d_nulls(grid, levels), d_mixing(levels.size(), levels.size()),
      d_even_mixing(levels.size(), levels.size()), d_gains(levels.size()), d_bin_gains(grid.bins()),
      d_looks(levels.size()), d_couplings(levels.size(), levels.size())
{
    for (Index c = 0; c < levels.size(); ++c) {
        const auto& span = grid.spans()[c];
        for (int i = 0; levels[c] > 0 && i < span.bins; ++i) {
            d_strong_bins.push_back(span.first_bin + i);
        }
    }
    const Eigen::MatrixXcf& first_factor = d_nulls.first_factor();
    d_filters.resize(static_cast<Index>(d_strong_bins.size()) + first_factor.rows(),
                     grid.subsamples());
    d_filters.bottomRows(first_factor.rows()) = first_factor;
    Index row = 0;
    for (Index c = 0; c < levels.size(); ++c) {
        const auto& span = grid.spans()[c];
        const bool strong = levels[c] > 0;
        auto filters = strong ? wiener_filters(c) : weak_filters(span);
        if (strong) {
            d_filters.middleRows(row, span.bins) = filters.adjoint();
            row += span.bins;
        }
        describe(grid, c, filters);
    }
}

Eigen::MatrixXcf filter_bank::weak_filters(const half_bin_grid::span& span) const
{
    Eigen::MatrixXcd atoms(d_grid.subsamples(), span.bins);
    for (int i = 0; i < span.bins; ++i) {
        d_grid.atom(d_grid.point_of(span.first_bin + i), atoms.col(i));
    }
    Eigen::MatrixXcf filters = atoms.cast<sample>();
    d_nulls.finish(d_nulls.first_factor() * filters, filters);
    return filters;
}

// A cell owns a tone on its edge unless the neighbour is nearly as strong, so it listens up to
// that edge if it has the bins to.
Eigen::ArrayXd filter_bank::listening_places(Index cell) const
{
    const auto& span = d_grid.spans()[cell];
    const double first = d_grid.point_of(span.first_bin);
    const double last = d_grid.point_of(span.first_bin + span.bins - 1);
    if (d_grid.bins() < d_grid.points() || span.bins < 2) {
        return Eigen::ArrayXd::LinSpaced(span.bins, first, last);
    }
    const auto inset = [&](Index side) {
        return 4 * d_levels[(cell + side + d_levels.size()) % d_levels.size()] > d_levels[cell]
                   ? 0.5
                   : 0;
    };
    return Eigen::ArrayXd::LinSpaced(span.bins, first + inset(-1), last + 1 - inset(1));
}

// W a would hear little of a strong cell but the noise at its rim. A strong neighbour counts as
// part of the signal, up to the cell's own level, or each would hear half of a tone between them.
Eigen::MatrixXcf filter_bank::wiener_filters(Index cell) const
{
    const auto& own = d_grid.spans()[cell];
    const Index cells = d_levels.size();
    const Eigen::ArrayXd places = listening_places(cell);
    Eigen::MatrixXcd filters = Eigen::MatrixXcd::Zero(d_grid.subsamples(), own.bins);
    for (const Index side : {0, -1, 1}) {
        const Index other = (cell + side + cells) % cells;
        if (side != 0 && (d_levels[other] == 0 || cells < 3)) {
            continue;
        }
        const auto& span = d_grid.spans()[other];
        const double level = 1 + std::min(d_levels[cell], d_levels[other]);
        Eigen::MatrixXcd atoms(d_grid.subsamples(), span.weights.size());
        Eigen::MatrixXcd shares(span.weights.size(), own.bins);
        for (int j = 0; j < span.weights.size(); ++j) {
            d_grid.atom(span.first + j, atoms.col(j));
            for (int i = 0; i < own.bins; ++i) {
                shares(j, i) =
                    level * span.weights[j] * d_grid.overlap(places[i] - (span.first + j));
            }
        }
        filters.noalias() += atoms * shares;
    }
    d_nulls.apply_exactly(filters);
    return filters.cast<sample>();
}

void filter_bank::describe(half_bin_grid& grid, Index cell, Eigen::MatrixXcf& filters)
{
    // One more point, as the last cell ends where the first begins.
    Eigen::VectorXf response = Eigen::VectorXf::Zero(grid.points() + 1);
    Eigen::VectorXf even_response = response;
    for (Index i = 0; i < filters.cols(); ++i) {
        const float taper = grid.tapers()[grid.spans()[cell].first_bin + i];
        const Eigen::VectorXf& one = grid.response(filters.col(i).data());
        response.head(grid.points()) += taper * one;
        even_response.head(grid.points()) += one;
        d_bin_gains[grid.spans()[cell].first_bin + i] = one.sum() + 1e-30;
        filters.col(i) *= std::sqrt(taper);
    }
    response[grid.points()] = response[0];
    even_response[grid.points()] = even_response[0];
    for (Index other = 0; other < d_levels.size(); ++other) {
        const auto& span = grid.spans()[other];
        double sum = 0;
        double even_sum = 0;
        for (Index i = 0; i < span.weights.size(); ++i) {
            sum += span.weights[i] * response[span.first + i];
            even_sum += span.weights[i] * even_response[span.first + i];
        }
        d_mixing(cell, other) = sum;
        d_even_mixing(cell, other) = even_sum;

        double coupling = 0;
        for (int bin = span.first_bin; bin < span.first_bin + span.bins; ++bin) {
            coupling += grid.tapers()[bin] * response[grid.point_of(bin)];
        }
        const bool both_weak = d_levels[cell] == 0 && d_levels[other] == 0;
        d_couplings(cell, other) = both_weak ? coupling : 0;
    }
    d_couplings(cell, cell) += 1e-30;
    // Some chips pass next to nothing at some frequency.
    constexpr double deafest = 1e-6;
    d_gains[cell] = std::max(d_mixing(cell, cell), deafest * d_mixing.row(cell).sum() + 1e-30);
    d_mixing.row(cell) /= d_gains[cell];
    d_mixing(cell, cell) = 1;

    const Eigen::MatrixXcd overlaps = (filters.adjoint() * filters).cast<std::complex<double>>();
    d_looks[cell] = std::max(1.0, std::norm(overlaps.trace()) / (overlaps.squaredNorm() + 1e-100));
}

void filter_bank::find_dc(batch& samples) const
{
    Eigen::MatrixXcd filter = samples.dc_pattern();
    d_nulls.apply_exactly(filter);
    samples.find_dc(filter);
}

void filter_bank::null(Eigen::MatrixXcf& segments) const
{
    if (!d_strong_bins.empty()) {
        d_nulls.finish(d_nulls.first_factor() * segments, segments);
    }
}

void filter_bank::filter(
    const batch& samples, int first, int rows, lane& work, bin_covariances& tile) const
{

    work.segments.resize(d_grid.subsamples(), Index{samples.antennas()} * rows);
    for (int m = 0; m < samples.antennas(); ++m) {
        samples.read(m, first, rows, work.segments.col(Index{m} * rows).data());
    }
    if (!d_strong_bins.empty()) {
        work.outputs.resize(d_filters.rows(), work.segments.cols());
        products::multiply(
            d_filters, products::plain, work.segments, products::plain, work.outputs);
        d_nulls.finish(work.outputs.bottomRows(d_nulls.first_factor().rows()), work.segments);
    }
    const auto place = [&](int column) { return tile.spectrum(column / rows, column % rows); };
    d_grid.correlate_bins(work.segments, work.bins, place);
    for (int column = 0; column < work.segments.cols(); ++column) {
        sample* out = place(column);

        for (Index i = 0; i < static_cast<Index>(d_strong_bins.size()); ++i) {
            out[d_strong_bins[i]] = work.outputs(i, column);
        }
    }
}

} // namespace gr::csl::kernel
