// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/spectrum/batch.h"

#include "kernel/math/vector_loops.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::csl::kernel {

namespace {

//! Segments that are measured together, while they are in cache. They hold whole steps.
constexpr int group = 32;

int equal_share(std::int64_t segments, std::int64_t most)
{
    const auto batches = (segments + most - 1) / most;
    return static_cast<int>((segments + batches - 1) / batches);
}

//! Long periods are cut in batches, so memory does not grow with L.
int segments_to_hold(const settings& sizes)
{
    constexpr std::int64_t most_subsamples = 1 << 20;
    const std::int64_t most = most_subsamples / sizes.antennas() / sizes.subsamples();
    return equal_share(sizes.segments(), std::max<std::int64_t>(group, most));
}

} // namespace

batch::batch(const settings& sizes)
    : d_subsamples(sizes.subsamples()), d_step(d_subsamples < sizes.segment_length() ? 16 : 32),
      d_capacity(segments_to_hold(sizes)), d_stride((d_capacity * d_subsamples + 7) / 8 * 8),
      d_samples(d_stride * sizes.antennas()), d_energies(d_stride / d_step + 1, sizes.antennas()),
      d_dc_pattern(Eigen::VectorXcd::Zero(d_subsamples)), d_means(d_subsamples, sizes.antennas()),
      d_offsets(d_subsamples, sizes.antennas()), d_dc(sizes.antennas()),
      d_scales(Eigen::VectorXd::Ones(sizes.antennas()))
{
    for (int p = 0; p < sizes.subsamples(); ++p) {
        for (int q = sizes.window_start(p); q < sizes.window_start(p + 1); ++q) {
            d_dc_pattern[p] += sizes.weights()[q];
        }
    }
    start(sizes.segments());
}

void batch::start(std::int64_t left)
{
    plan(left > 0 ? equal_share(left, d_capacity) : 0);
    d_segments = 0;
    d_means.setZero();
}

// A plain mean would pick up the far sidelobes of strong signals.
void batch::plan(int segments)
{
    d_planned = segments;
    if (segments > 0 && d_taper.size() != segments) {
        const float half_step = static_cast<float>(pi) / 2 / static_cast<float>(segments);
        d_taper = Eigen::ArrayXf::LinSpaced(segments, half_step, static_cast<float>(pi) - half_step)
                      .sin()
                      .square();
        d_taper /= d_taper.sum();
    }
}

void batch::append(const std::vector<const sample*>& rows, std::int64_t first, int count)
{
    for (int m = 0; m < antennas(); ++m) {
        for (int at = d_segments, end = 0; at < d_segments + count; at = end) {
            end = std::min(d_segments + count, (at / group + 1) * group);
            std::copy_n(rows[m] + (first + at - d_segments) * d_subsamples,
                        (end - at) * d_subsamples,
                        raw(m) + at * d_subsamples);
            if (end % group == 0 || end == d_planned) {
                measure(m, at / group * group, end - at / group * group);
            }
        }
    }
    d_segments += count;
}

void batch::measure(int antenna, int first, int count)
{
    const sample* in = raw(antenna) + first * d_subsamples;
    step_energies(in,
                  static_cast<float>(1 / d_scales[antenna]),
                  d_step,
                  count * d_subsamples / d_step,
                  &d_energies(first * d_subsamples / d_step, antenna));
    sum_segments(in, &d_taper[first], d_subsamples, count, &d_offsets(0, antenna));
    d_means.col(antenna) += d_offsets.col(antenna).cast<std::complex<double>>();
}

void batch::remeasure(int antenna)
{
    d_means.col(antenna).setZero();
    for (int first = 0; first < d_segments; first += group) {
        measure(antenna, first, std::min(group, d_segments - first));
    }
}

bool batch::finish()
{
    const bool cut_short = room() > 0;
    plan(d_segments);
    for (int m = 0; m < antennas(); ++m) {
        if (cut_short) {
            remeasure(m);
        }
        if (!d_means.col(m).allFinite() || !rescale(m)) {
            return false;
        }
    }
    return true;
}

// The energies were taken at the last batch's scale, which nearly always serves. Scales are powers
// of two, so the result does not depend on it.
bool batch::rescale(int antenna)
{
    const auto steps = energies(antenna);
    double peak = steps.size() > 0 ? std::sqrt(steps.maxCoeff() / static_cast<float>(d_step)) : 0;
    const bool served = peak > 1e-8 && peak < 1e8;
    peak = served ? peak * d_scales[antenna] : find_peak(raw(antenna), d_segments * d_subsamples);
    if (!std::isfinite(peak)) {
        return false;
    }
    constexpr int widest_exponent = 110;
    const double scale =
        std::ldexp(1.0, std::clamp(std::ilogb(peak), -widest_exponent, widest_exponent));
    const double change = std::exchange(d_scales[antenna], scale) / scale;
    if (!served) {
        remeasure(antenna);
    } else if (change != 1) {
        d_energies.col(antenna).head(steps.size()) *= static_cast<float>(change * change);
    }
    return true;
}

// Only the part along the pattern goes. The whole mean segment would take with it every tone that
// repeats from segment to segment.
void batch::find_dc(const Eigen::VectorXcd& filter)
{
    const double gain = filter.dot(d_dc_pattern).real();
    for (int m = 0; m < antennas(); ++m) {
        d_dc[m] = gain > 0 ? filter.dot(d_means.col(m)) / (gain * d_scales[m]) : 0;
        d_offsets.col(m) = (d_dc[m] * d_dc_pattern).cast<sample>();
    }
}

void batch::read(int antenna, int first, int count, sample* out) const
{
    scale_and_subtract(raw(antenna) + first * d_subsamples,
                       static_cast<float>(1 / d_scales[antenna]),
                       &d_offsets(0, antenna),
                       d_subsamples,
                       count,
                       out);
}

} // namespace gr::csl::kernel
