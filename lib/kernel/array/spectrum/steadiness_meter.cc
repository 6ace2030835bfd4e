// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/spectrum/steadiness_meter.h"

#include "kernel/math/quantile.h"

#include <cmath>
#include <numeric>

namespace gr::csl::kernel {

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
