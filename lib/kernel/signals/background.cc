// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/background.h"

#include "kernel/signals/first_background.h"
#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

#include <array>
#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

constexpr float least_power = 1e-30F;
//! Without noise, rounding errors this far below the loudest frame would look like signals.
constexpr float dynamic_range = 1e-10F;
constexpr int parts = 16; // of the band, whose lower quartile gives its gain
constexpr double quartile = 0.25;
constexpr float quartile_deviations = 0.76F; // the fourth of sixteen

} // namespace

float background::error() const
{
    return static_cast<float>(1 / std::sqrt(d_antennas * looks_in(d_frames, 1)));
}

void background::learn(const spectrogram& grid, range passband)
{
    d_passband = passband;
    first_levels first = first_background(grid);
    d_frames = first.frames;
    d_level = std::move(first.levels);
    const float least =
        std::max(least_power, dynamic_range * loops::sum(d_level.data(), grid.bins()));
    for (float& level : d_level) {
        level = std::max(level, least);
    }
    count_antennas(grid);
    d_inverse.resize(grid.bins());
    d_fell.assign(grid.bins(), false);
    find_floor();
}

void background::count_antennas(const spectrogram& grid)
{
    constexpr float by_chance = 1.3F;
    const int width = grid.bins() / parts;
    std::array<float, parts> counts{};
    for (int part = 0; part < parts; ++part) {
        counts.at(part) = independent_antennas(grid, {part * width, (part + 1) * width});
    }
    auto sorted = counts;
    d_antennas = quantile(sorted, 0.5);
    d_unrest.assign(grid.bins(), 1);
    for (int k = 0; k < grid.bins(); ++k) {
        // A wide signal's edge may reach into a part without filling it.
        for (const int near : {k - width, k, k + width}) {
            const int part = std::clamp(near, 0, grid.bins() - 1) / width;
            if (near == k || d_level[k] > d_level[part * width + width / 2] / 2) {
                d_unrest[k] = std::max(d_unrest[k], d_antennas / counts.at(part) / by_chance);
            }
        }
    }
}

void background::forget(range bins)
{
    std::copy_n(&d_floor[bins.low], bins.size(), &d_level[bins.low]);
    const range near = bins.widened(static_cast<int>(d_level.size()) / parts).within(d_passband);
    std::fill_n(d_unrest.begin() + near.low, near.size(), 1.0F);
}

void background::find_floor()
{
    const auto width = static_cast<int>(tuning::widest_carrier * d_passband.size());
    d_floor = floor_under(d_level, d_passband, width, error());
}

void background::fill(const spectrogram& grid, window& view)
{
    measure_gains(grid, view);
    const float noise_limit = 1 + 3 * error();
    const float least = std::max(least_power, dynamic_range * d_loudest);
    view.expected.resize(view.bins);
    view.is_masked.resize(view.bins);
    for (int k = 0; k < view.bins; ++k) {
        const float steady = std::max(0.0F, d_level[k] - noise_limit * d_floor[k]);
        view.expected[k] = std::max(std::max(d_level[k], d_floor[k]), least) * d_unrest[k] +
                           (tuning::steady_swell - 1) * steady;
        view.is_masked[k] = steady > d_floor[k];
        d_inverse[k] = 1 / view.expected[k];
    }
    view.cells.resize(static_cast<std::size_t>(view.rows) * view.bins);
    for (int row = 0; row < view.rows; ++row) {
        const float gain = std::min(view.gains[row], tuning::gain_wander);
        loops::scale(
            grid.power(view.first + row), d_inverse.data(), 1 / gain, view.row(row), view.bins);
    }
}

void background::measure_gains(const spectrogram& grid, window& view)
{
    const int width = d_passband.size() / parts;
    std::array<float, parts> usual{};
    std::array<float, parts> means{};
    for (int part = 0; part < parts; ++part) {
        usual.at(part) = loops::sum(&d_level[d_passband.low + part * width], width);
    }
    const auto bias = static_cast<float>(1 - quartile_deviations /
                                                 std::sqrt(1 + d_antennas * looks_in(1, width)));
    std::vector<float> gains(view.rows);
    d_loudest = 0;
    for (int row = 0; row < view.rows; ++row) {
        std::array<float, parts> ratios{};
        for (int part = 0; part < parts; ++part) {
            const float* power = grid.power(view.first + row) + d_passband.low;
            const float sum = loops::sum(power + std::ptrdiff_t{part} * width, width);
            d_loudest = std::max(d_loudest, sum);
            ratios.at(part) = std::min(sum / usual.at(part), 1 / least_power);
            means.at(part) += view.own.holds(row) ? ratios.at(part) : 0;
        }
        gains[row] = quantile(ratios, quartile) / bias;
    }
    d_gain = quantile(means, quartile) / static_cast<float>(view.own.size());
    // A running median keeps steps, and leaves short pulses to be found.
    constexpr int reach = 4;
    view.gains.resize(view.rows);
    std::vector<float> near;
    for (int row = 0; row < view.rows; ++row) {
        const range span = range{row, row + 1}.widened(reach).within({0, view.rows});
        near.assign(gains.begin() + span.low, gains.begin() + span.high);
        view.gains[row] = std::max(1.0F, quantile(near, 0.5));
    }
}

void background::update(const window& view, bool is_ducked)
{
    constexpr float silence = 1e-6F;
    constexpr float fall = 0.25F;
    if (d_gain > tuning::gain_wander || d_gain < silence) {
        return;
    }
    std::vector<float> sums(view.bins);
    std::vector<float> counts(view.bins);
    float gains = 0;
    float rows = 0;
    for (int row = view.own.low; row < view.own.high; ++row) {
        if (view.gains[row] <= tuning::gain_wander) {
            loops::add_unless(view.row(row), window::taken, sums.data(), counts.data(), view.bins);
            gains += view.gains[row];
            ++rows;
        }
    }
    // The shape is learned apart from the gain, which moves faster, and all bins with it.
    const float gain = std::abs(d_gain - 1) < tuning::floor_tolerance - 1 ? 1 : d_gain;
    const float step = std::pow(gain, is_ducked && gain < 1 ? 1.0F / 64 : 1.0F / 4);
    const float to_level = gains / std::max(rows, 1.0F) / gain;
    const auto known = static_cast<float>(d_frames);
    for (int k = 0; k < view.bins; ++k) {
        const float mean = to_level * view.expected[k] * sums[k] / std::max(counts[k], 1.0F);
        // A signal that was on from the start must not hide others for long after it ends.
        const bool fell = 2 * counts[k] > tuning::window_frames && mean < fall * d_level[k];
        const float weight = fell && d_fell[k] ? 1 : counts[k] / (counts[k] + known);
        d_level[k] = std::max(least_power, step * (weight * mean + (1 - weight) * d_level[k]));
        d_fell[k] = fell && !is_ducked;
    }
    d_frames = std::min(d_frames + rows, tuning::memory_frames);
    find_floor();
}

void background::accept_gain()
{
    for (float& level : d_level) {
        level *= std::max(1.0F, d_gain);
    }
    d_frames = std::min<double>(d_frames, tuning::window_frames);
    find_floor();
}

} // namespace gr::csl::kernel::listing
