// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/tally.h"

#include "kernel/signals/grid_loops.h"

#include <volk/volk.h>

#include <cmath>

namespace gr::csl::kernel::listing {

void tally::reach(range bins)
{
    d_bins = d_energy.empty() ? range{bins.low, bins.low} : d_bins;
    const range all = d_bins.joined(bins);
    d_energy.insert(d_energy.begin(), d_bins.low - all.low, 0.0);
    d_energy.resize(all.size());
    d_bins = all;
}

void tally::add_energy(range bins, const float* energy)
{
    reach(bins);
    for (int k = bins.low; k < bins.high; ++k) {
        d_energy[k - d_bins.low] += energy[k - bins.low];
    }
}

void tally::add_products(
    const spectrogram& grid, std::int64_t frame, range bins, const float* noise, int weight)
{
    const int antennas = grid.antennas();
    d_products.resize(antennas * (antennas + 1) / 2);
    auto product = d_products.begin();
    for (int column = 0; column < antennas; ++column) {
        for (int row = column; row < antennas; ++row) {
            sample sum;
            volk_32fc_x2_conjugate_dot_prod_32fc(&sum,
                                                 grid.spectrum(frame, row) + bins.low,
                                                 grid.spectrum(frame, column) + bins.low,
                                                 bins.size());
            *product++ += std::complex<double>(sum) * static_cast<double>(weight);
        }
    }
    d_noise += static_cast<double>(weight) * loops::sum(noise + bins.low, bins.size());
    d_cells += bins.size();
}

void tally::add(const tally& other)
{
    if (!other.d_energy.empty()) {
        reach(other.d_bins);
    }
    for (int k = other.d_bins.low; k < other.d_bins.high; ++k) {
        d_energy[k - d_bins.low] += other.energy(k);
    }
    d_products.resize(std::max(d_products.size(), other.d_products.size()));
    for (std::size_t i = 0; i < other.d_products.size(); ++i) {
        d_products[i] += other.d_products[i];
    }
    d_noise += other.d_noise;
    d_cells += other.d_cells;
}

// A short burst's spectrum is ragged on top, but its edges are sharp. So each bin counts by whether
// it holds the signal, and not by how much: this is near the most likely centre, and lies midway
// between the tones of FSK whatever was sent.
double tally::middle(double noise) const
{
    constexpr double half_weight = 0.1; // of the signal's usual level
    double sum = 0;
    double squares = 0;
    for (const double energy : d_energy) {
        sum += std::max(energy, 0.0);
        squares += std::pow(std::max(energy, 0.0), 2);
    }
    const double knee = std::max(half_weight * squares / sum, noise);
    double weights = 0;
    double moment = 0;
    for (std::size_t k = 0; k < d_energy.size(); ++k) {
        const double square = std::pow(std::max(d_energy[k], 0.0), 2);
        const double weight = square / (square + knee * knee);
        weights += weight;
        moment += weight * (static_cast<double>(k) + 0.5);
    }
    return weights > 0 ? moment / weights : static_cast<double>(d_energy.size()) / 2;
}

void tally::measure(const spectrogram& grid, const std::vector<float>& noise, sighting& seen) const
{
    const occupied_band band = find_occupied_band(d_energy);
    const double frames = seen.length() / grid.hop();
    // The window widens every spectrum, about as a sum of squares.
    constexpr double window_square = 21;
    const double seen_width = std::max(2.0, band.high - band.low);
    const double width =
        std::max(seen_width / 2, std::sqrt(std::max(0.0, seen_width * seen_width - window_square)));
    const range held =
        range{d_bins.low + static_cast<int>(band.low), d_bins.low + static_cast<int>(band.high) + 1}
            .within(d_bins);
    const double density =
        loops::sum(&noise[held.low], held.size()) / std::max(1.0, 1.0 * held.size());
    seen.resolution = 1.0 / grid.bins();
    seen.is_fine = true;
    seen.time_step = grid.hop();
    seen.frequency = (d_bins.low + middle(density * frames) - 0.5) * seen.resolution - 0.5;
    seen.bandwidth = width * seen.resolution;
    seen.power = band.power / frames;
    seen.noise = density * width;
    if (d_products.empty()) {
        return;
    }

    const auto antennas = static_cast<std::size_t>(grid.antennas());
    seen.covariance.resize(antennas * antennas);
    seen.noises.resize(antennas);
    seen.snapshots = d_cells / 2;
    double plain = 0;
    double weighted = 0;
    auto product = d_products.begin();
    for (std::size_t column = 0; column < antennas; ++column) {
        for (std::size_t row = column; row < antennas; ++row, ++product) {
            seen.covariance[column * antennas + row] = sample(*product / frames);
            seen.covariance[row * antennas + column] = sample(std::conj(*product) / frames);
        }
        seen.noises[column] = static_cast<float>(d_noise / frames * grid.noise_shares()[column]);
        sample& own = seen.covariance[column * (antennas + 1)];
        own = own.real() - seen.noises[column];
        plain += std::max(0.0, 1.0 * own.real()) / grid.live_antennas();
        weighted += std::max(0.0, 1.0 * own.real()) * grid.weights()[column];
    }
    // The grid weighs the antennas by their noise, and the level is their plain mean.
    const double correction = plain > 0 && weighted > 0 ? plain / weighted : 1;
    seen.power *= correction;
    seen.noise *= correction;
}

} // namespace gr::csl::kernel::listing
