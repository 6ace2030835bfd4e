// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/batch.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/vector_loops.h"
#include "kernel/sampler/sensing_matrix.h"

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
    : d_subsamples(sizes.subsamples()), d_step(sizes.is_full_rate() ? 32 : 16),
      d_capacity(segments_to_hold(sizes)), d_stride((d_capacity * d_subsamples + 7) / 8 * 8),
      d_samples(d_stride * sizes.antennas()), d_rows(sizes.antennas()), d_lane_means(lanes::most),
      d_energies(d_stride / d_step + 1, sizes.antennas()), d_dc_pattern(sizes.omega().dc()),
      d_means(d_subsamples, sizes.antennas()), d_offsets(d_subsamples, sizes.antennas()),
      d_dc(sizes.antennas()), d_scales(Eigen::VectorXd::Ones(sizes.antennas()))
{
    start(sizes.segments());
}

void batch::start(std::int64_t left)
{
    plan(left > 0 ? equal_share(left, d_capacity) : 0);
    d_position += std::exchange(d_segments, 0);
    d_gaps.clear();
    d_is_measured = d_is_changed = false;
    for (int m = 0; m < antennas(); ++m) {
        d_rows[m] = &d_samples[m * d_stride];
    }
    for (Eigen::MatrixXcd& means : d_lane_means) {
        means.resize(0, 0);
    }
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
        const sample* in = rows[m] + first * d_subsamples;
        if (count == d_planned) {
            d_rows[m] = in;
        } else {
            std::copy_n(
                in, count * d_subsamples, &d_samples[m * d_stride + d_segments * d_subsamples]);
        }
    }
    d_segments += count;
}

sample* batch::writable(int antenna)
{
    sample* own = &d_samples[antenna * d_stride];
    if (d_rows[antenna] != own) {
        std::copy_n(std::exchange(d_rows[antenna], own), d_segments * d_subsamples, own);
    }
    d_is_changed = true;
    return own;
}

void batch::measure_part(int lane, int antenna, int first, int last)
{
    Eigen::MatrixXcd& means = d_lane_means[lane];
    if (means.size() == 0) {
        means.setZero(d_subsamples, antennas());
    }
    Eigen::VectorXcf sum(d_subsamples);
    for (first = (first + group - 1) / group * group; first < std::min(last, d_segments);
         first += group) {
        const int count = std::min(group, d_segments - first);
        const sample* in = raw(antenna) + first * d_subsamples;
        step_energies(in,
                      static_cast<float>(1 / d_scales[antenna]),
                      d_step,
                      count * d_subsamples / d_step,
                      &d_energies(first * d_subsamples / d_step, antenna));
        sum_segments(in, &d_taper[first], d_subsamples, count, sum.data());
        means.col(antenna) += sum.cast<std::complex<double>>();
    }
}

void batch::remeasure(int antenna)
{
    d_lane_means.front().setZero(d_subsamples, antennas());
    measure_part(0, antenna, 0, d_segments);
    d_means.col(antenna) = d_lane_means.front().col(antenna);
}

bool batch::finish()
{
    plan(d_segments);
    if (!d_is_measured) {
        constexpr int part = 8 * group;
        const int parts = (d_segments + part - 1) / part;
        const auto measure = [&](int lane, int item) {
            measure_part(lane, item / parts, item % parts * part, (item % parts + 1) * part);
        };
        const int items = parts * antennas();
        d_lanes.run(
            items, lanes::worth_using(d_segments * d_subsamples * antennas() / 4, items), measure);
    }
    d_means.setZero();
    for (const Eigen::MatrixXcd& means : d_lane_means) {
        if (means.size() > 0) {
            d_means += means;
        }
    }
    for (int m = 0; m < antennas(); ++m) {
        if (!d_means.col(m).allFinite() || !rescale(m)) {
            return false;
        }
    }
    find_gaps();
    return true;
}

void batch::find_gaps()
{
    const Index steps = energies(0).size();
    for (Index step = steps > 0 && energies(0).minCoeff() > 0 ? steps : 0; step < steps; ++step) {
        const Index first = step;
        while (step < steps && d_energies.row(step).isZero(0)) {
            ++step;
        }
        const bool may_go_on = step > first && (first == 0 || step == steps);
        if (step - first >= tuning::shortest_gap || may_go_on) {
            d_gaps.emplace_back((first - 1) * d_step, (step + 1) * d_step);
        }
    }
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
    if (served && peak > d_scales[antenna] / 2 && peak < 4 * d_scales[antenna]) {
        return true; // so that what was transformed ahead holds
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

namespace {

//! The loudest step nearby. An impulse may straddle two, so the next on each side is skipped.
float surroundings(const Eigen::Map<const Eigen::ArrayXf>& energies, Index step)
{
    float loudest = 0;
    for (Index distance = 2; distance <= 5; ++distance) {
        for (const Index other : {step - distance, step + distance}) {
            loudest =
                std::max(loudest, other >= 0 && other < energies.size() ? energies[other] : 0);
        }
    }
    return loudest;
}

//! The towering samples and their tail, if they are brief and the rest is no louder than
//! `usual`.
std::optional<impulse> find_impulse(const sample* values, Index count, double usual, Index longest)
{
    const auto power = [](sample value) {
        return Eigen::numext::abs2(std::complex<double>(value));
    };
    const auto towers = [&](sample value) { return power(value) > tuning::impulse_ratio * usual; };
    const Index first = std::find_if(values, values + count, towers) - values;
    Index last = count;
    while (last > first && !towers(values[last - 1])) {
        --last;
    }
    if (last == first || last - first > longest) {
        return std::nullopt;
    }
    last = std::min(count, last + (last - first) / 2);
    double inside = 0;
    double rest = 0;
    for (Index i = 0; i < count; ++i) {
        (i >= first && i < last ? inside : rest) += power(values[i]);
    }
    if (rest > 2.5 * usual * static_cast<double>(count)) {
        return std::nullopt;
    }
    return impulse{first, last - first, inside / static_cast<double>(last - first)};
}

} // namespace

std::vector<impulse> blank_impulses(batch& samples, double compression)
{
    const auto longest = static_cast<Index>(std::max(2.0, tuning::longest_blanked / compression));
    const Index length = samples.step();
    std::vector<impulse> most;
    for (int m = 0; m < samples.antennas(); ++m) {
        const auto energies = samples.energies(m);
        const Index steps = energies.size();
        std::vector<impulse> found;
        for (Index t = 0; steps >= 8 && t < steps; ++t) {
            constexpr float worth_a_look = 3;
            if (energies[t] <= worth_a_look * energies[t < 2 ? t + 2 : t - 2]) {
                continue;
            }
            const float around = surroundings(energies, t);
            const Index first = std::max<Index>(0, t - 1);
            const Index last = std::min(steps, t + 2);
            const double usual = around * std::pow(samples.scales()[m], 2) / samples.step();
            if (!(around > 0 && energies[t] > worth_a_look * around)) {
                continue;
            }
            if (const auto one = find_impulse(
                    samples.raw(m) + first * length, (last - first) * length, usual, longest)) {
                found.push_back({first * length + one->start, one->length, one->power});
                std::fill_n(samples.writable(m) + found.back().start, one->length, sample());
            }
        }
        if (!found.empty()) {
            samples.remeasure(m);
        }
        if (found.size() > most.size()) {
            most = std::move(found);
        }
    }
    return most;
}

} // namespace gr::csl::kernel
