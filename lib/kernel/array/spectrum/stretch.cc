// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/spectrum/stretch.h"

#include "kernel/math/vector_loops.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

//! Long periods are cut in equal stretches, so memory does not grow with L.
Index segments_to_hold(const settings& sizes)
{
    constexpr std::int64_t most_subsamples = 1 << 20;
    constexpr std::int64_t least_segments = 32;
    const auto most =
        std::max(least_segments, most_subsamples / sizes.antennas() / sizes.subsamples());
    const auto stretches = (sizes.segments() + most - 1) / most;
    return (sizes.segments() + stretches - 1) / stretches;
}

} // namespace

stretch::stretch(const settings& sizes)
    : d_subsamples(sizes.subsamples()),
      d_samples(segments_to_hold(sizes) * d_subsamples, sizes.antennas()),
      d_dc_pattern(Eigen::VectorXcd::Zero(d_subsamples)), d_means(d_subsamples, sizes.antennas()),
      d_dc(d_subsamples, sizes.antennas()), d_peaks(sizes.antennas()), d_scales(sizes.antennas())
{
    for (int p = 0; p < sizes.subsamples(); ++p) {
        for (int q = sizes.window_start(p); q < sizes.window_start(p + 1); ++q) {
            d_dc_pattern[p] += sizes.weights()[q];
        }
    }
}

void stretch::append(const std::vector<const sample*>& rows, std::int64_t first, int count)
{
    for (int m = 0; m < antennas(); ++m) {
        const float peak = copy_and_find_peak(rows[m] + first * d_subsamples,
                                              count * d_subsamples,
                                              &d_samples(d_segments * d_subsamples, m));
        d_peaks[m] =
            std::isfinite(peak) ? std::max(d_segments > 0 ? d_peaks[m] : 0, peak) : HUGE_VALF;
    }
    d_segments += count;
}

bool stretch::finish()
{
    // A plain mean would pick up the far sidelobes of strong signals.
    if (d_taper.size() != d_segments) {
        const float half_step = static_cast<float>(pi) / 2 / static_cast<float>(d_segments);
        d_taper =
            Eigen::ArrayXf::LinSpaced(d_segments, half_step, static_cast<float>(pi) - half_step)
                .sin()
                .square();
        d_taper /= d_taper.sum();
    }
    d_means.setZero();
    for (int m = 0; m < antennas(); ++m) {
        const float peak = d_peaks[m];
        if (!std::isfinite(peak)) {
            return false;
        }
        constexpr int widest_exponent = 110;
        d_scales[m] =
            std::ldexp(1.0, std::clamp(std::ilogb(peak), -widest_exponent, widest_exponent));

        constexpr int segments_per_sum = 256; // short sums keep single precision accurate
        for (int first = 0; first < d_segments; first += segments_per_sum) {
            sum_segments(&d_samples(first * d_subsamples, m),
                         &d_taper[first],
                         d_subsamples,
                         std::min(segments_per_sum, d_segments - first),
                         &d_dc(0, m));
            d_means.col(m) += d_dc.col(m).cast<std::complex<double>>() / d_scales[m];
        }
    }
    return true;
}

// Only the part along the pattern goes. The whole mean segment would take with it every tone that
// repeats from segment to segment.
void stretch::find_dc(const Eigen::VectorXcd& filter)
{
    const double gain = filter.dot(d_dc_pattern).real();
    for (int m = 0; m < antennas(); ++m) {
        const std::complex<double> dc = gain > 0 ? filter.dot(d_means.col(m)) / gain : 0;
        d_dc.col(m) = (dc * d_dc_pattern).cast<sample>();
    }
}

void stretch::read(int antenna, int first, int count, sample* out) const
{
    scale_and_subtract(&d_samples(first * d_subsamples, antenna),
                       static_cast<float>(1 / d_scales[antenna]),
                       &d_dc(0, antenna),
                       d_subsamples,
                       count,
                       out);
}

} // namespace gr::csl::kernel
