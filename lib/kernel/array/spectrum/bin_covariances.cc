// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/spectrum/bin_covariances.h"

#include "kernel/math/pair_products.h"

#include <volk/volk.h>

#include <algorithm>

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

} // namespace gr::csl::kernel
