// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/antenna_batch.h"

#include "kernel/paper/impulse_blanker.h"
#include "kernel/sampler/sensing_matrix.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::csl::kernel {

std::vector<sample> dc_shape(const settings& sizes)
{
    const Eigen::VectorXcd& dc = sizes.omega().dc();
    const Eigen::VectorXcf shape = (dc * (dc.norm() > 1e-6 ? 1 / dc.norm() : 0)).cast<sample>();
    return {shape.begin(), shape.end()};
}

antenna_batch::antenna_batch(const settings& sizes, int capacity, bool remove_dc, bool blank)
    : d_length(sizes.subsamples()), d_blanks(blank),
      d_values(static_cast<std::size_t>(capacity) * d_length),
      d_dc_shape(remove_dc ? dc_shape(sizes) : std::vector<sample>()), d_segment(d_length)
{
}

void antenna_batch::put(const sample* in, int position, int segments)
{
    if (position == 0) {
        d_totals = {};
        std::fill(d_segment.begin(), d_segment.end(), sample());
    }
    sample* out = d_values.data() + std::ptrdiff_t{position} * d_length;
    gather_segments(in, d_length, segments, out, d_segment.data(), d_totals);
    d_energy = d_totals.energy;
}

bool antenna_batch::prepare(int segments)
{
    constexpr double safe_energy = 1e12;
    d_scale = 1;
    if (!(d_energy > 1 / safe_energy && d_energy < safe_energy) && !rescale(segments)) {
        return false;
    }
    if (d_blanks) {
        blank(segments);
    }
    if (!d_dc_shape.empty()) {
        remove_dc(segments);
    }
    return true;
}

//! Renews the totals after a change to the values.
void antenna_batch::measure(int segments)
{
    put(d_values.data(), 0, segments);
}

bool antenna_batch::rescale(int segments)
{
    const auto end = d_values.begin() + std::ptrdiff_t{segments} * d_length;
    const double energy = std::accumulate(d_values.begin(), end, 0.0, [](double sum, sample value) {
        return sum + std::norm(std::complex<double>(value));
    });
    if (!std::isfinite(energy)) {
        return false;
    }
    if (energy > 0) {
        d_scale = std::sqrt(energy);
        std::transform(d_values.begin(), end, d_values.begin(), [this](sample value) {
            return sample(std::complex<double>(value) / d_scale);
        });
        measure(segments);
    }
    return true;
}

void antenna_batch::blank(int segments)
{
    const std::ptrdiff_t count = std::ptrdiff_t{segments} * d_length;
    const auto mean_power = [&] { return d_energy / static_cast<double>(count); };
    d_impulses = 0;
    if (2 * d_totals.peak < impulse_ratio * mean_power()) {
        return;
    }
    // Large impulses raise the mean power, and hide smaller ones until they are gone.
    while (const int found = blank_impulses(d_values.data(), count, mean_power())) {
        d_impulses += found;
        measure(segments);
    }
}

// Only the mean along Omega times ones: the whole mean segment also holds the tones that sit on the
// DFT grid.
void antenna_batch::remove_dc(int segments)
{
    for (sample& value : d_segment) {
        value /= static_cast<float>(segments);
    }
    std::complex<double> sum;
    for (int p = 0; p < d_length; ++p) {
        sum += std::complex<double>(d_segment[p] * std::conj(d_dc_shape[p]));
    }
    const sample dc(sum);
    d_periodic_energy = 0;
    for (int p = 0; p < d_length; ++p) {
        d_periodic_energy +=
            static_cast<double>(segments) * std::norm(d_segment[p] - dc * d_dc_shape[p]);
        d_segment[p] = dc * d_dc_shape[p];
    }
    scale_and_subtract(d_values.data(), 1, d_segment.data(), d_length, segments, d_values.data());

    const double before = d_energy;
    d_energy -= static_cast<double>(segments) * std::norm(dc);
    if (d_energy < before / 2) { // the difference has lost its digits
        constexpr double rounding = 1e-10;
        measure(segments);
        if (d_energy < rounding * before) {
            d_energy = 0;
            std::fill(d_values.begin(), d_values.end(), sample());
        }
    }
}

} // namespace gr::csl::kernel
