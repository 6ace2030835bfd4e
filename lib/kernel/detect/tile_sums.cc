// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/tile_sums.h"

#include "kernel/math/pair_products.h"
#include "kernel/math/quantile.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <volk/volk.h>

namespace gr::csl::kernel {

namespace {
constexpr Index tile_samples = 1 << 15;
} // namespace

// The spare vector in each row keeps rows of a power of two from sharing cache lines' sets.
bin_covariances::bin_covariances(int antennas, Eigen::ArrayXf weights)
    : d_antennas(antennas), d_weights(std::move(weights)),
      d_stride(((d_weights.size() - 1) / vector_samples + 2) * vector_samples),
      d_tile_rows(
          static_cast<int>(std::clamp<Index>(tile_samples / antennas / d_weights.size(), 8, 32))),
      d_tile(d_stride * antennas * d_tile_rows), d_sums(pair(antennas, 0))
{
}

const Eigen::ArrayXf& bin_covariances::tile_powers(int antenna, int row)
{
    d_powers.resize(bins());
    volk_32fc_magnitude_squared_32f(d_powers.data(), spectrum(antenna, row), bins());
    d_powers *= d_weights;
    return d_powers;
}

void bin_covariances::clear()
{
    std::fill(d_sums.begin(), d_sums.end(), 0);
}

void bin_covariances::add_tile(int rows)
{
    add_products(d_tile.data(), d_antennas, d_tile_rows * d_stride, d_stride, rows, d_sums.data());
}

void bin_covariances::add(const bin_covariances& other)
{
    std::transform(
        d_sums.begin(), d_sums.end(), other.d_sums.begin(), d_sums.begin(), std::plus<>());
}

void bin_covariances::total(int first, int last, antenna_matrix& result) const
{
    result.resize(d_antennas, d_antennas);
    for (int m = 0; m < d_antennas; ++m) {
        for (int n = 0; n <= m; ++n) {
            std::complex<double> sum = 0;
            for (int bin = first; bin < last; ++bin) {
                sum += double{d_weights[bin]} * d_sums[pair(m, n) + bin];
            }
            result(m, n) = m == n ? sum.real() : sum;
            result(n, m) = std::conj(result(m, n));
        }
    }
}

steadiness_meter::steadiness_meter(std::vector<int> edges) : d_edges(std::move(edges)) {}

void steadiness_meter::start(int spectra, int antennas)
{
    constexpr int most_kept = 128;
    d_spectra = spectra;
    d_antennas = antennas;
    d_stride = (spectra - 1) / most_kept + 1;
    d_powers.resize(static_cast<Index>(d_edges.size()) - 1, (spectra - 1) / d_stride + 1);
    d_means.resize(d_powers.rows(), antennas);
}

void steadiness_meter::observe(bin_covariances& tile, int first, int rows)
{
    for (int kept = (first + d_stride - 1) / d_stride; kept * d_stride < first + rows; ++kept) {
        const float* powers = tile.tile_powers(kept % d_antennas, kept * d_stride - first).data();
        for (Index c = 0; c < d_powers.rows(); ++c) {
            d_powers(c, kept) = std::accumulate(powers + d_edges[c], powers + d_edges[c + 1], 0.0F);
        }
    }
}

// Differences between two cells are free of the part of a pulse that lifts the whole floor.
double steadiness_meter::inflation(const bin_covariances& sums, const Eigen::VectorXd& looks)
{
    constexpr double tiny = 1e-30;
    d_ranked.clear();
    for (Index c = 0; c < d_powers.rows(); ++c) {
        for (int m = 0; m < d_antennas; ++m) {
            double sum = tiny;
            for (int bin = d_edges[c]; bin < d_edges[c + 1]; ++bin) {
                sum += sums.power(m, bin);
            }
            d_means(c, m) = sum / d_spectra;
        }
        d_ranked.emplace_back(d_means.row(c).sum() / (d_edges[c + 1] - d_edges[c]), c);
    }
    const std::size_t quiet = d_ranked.size() * 2 / 5;
    if (quiet < 4 || d_spectra < 4) {
        return 1;
    }
    std::sort(d_ranked.begin(), d_ranked.end());

    d_ratios.clear();
    for (std::size_t rank = 0; rank < quiet; ++rank) {
        const Index a = d_ranked[rank].second;
        const Index b = d_ranked[(rank + 1) % quiet].second;
        double squares = 0;
        for (Index kept = 0, m = 0; kept < d_powers.cols(); ++kept) {
            squares +=
                std::pow(d_powers(a, kept) / d_means(a, m) - d_powers(b, kept) / d_means(b, m), 2);
            m = m + 1 < d_antennas ? m + 1 : 0;
        }
        d_ratios.push_back(squares / (1 / looks[a] + 1 / looks[b]));
    }
    const double cap = 3 * median(d_ratios); // a bursty signal may be among them
    double total = 0;
    for (const double ratio : d_ratios) {
        total += std::min(ratio, cap);
    }
    const double freedom =
        static_cast<double>(quiet) * static_cast<double>(d_powers.cols()) * (1 - 1.0 / d_spectra);
    const double error = std::sqrt((3 + 6 / looks.mean()) / freedom);
    const double measured = total / freedom;
    return measured > 1 + 2 * error ? measured : 1;
}

} // namespace gr::csl::kernel
