// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/box_search.h"

#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

constexpr int length_octaves = 7;
constexpr int width_octaves = 16;

} // namespace

double evidence(double mean, double looks, double antennas)
{
    const double variance = 1 / (looks * antennas) + tuning::floor_error * tuning::floor_error;
    const double prior =
        tuning::size_credit * std::log(std::min(looks, tuning::most_credited_looks)) -
        tuning::antenna_debit * std::log(antennas);
    return mean > 1 ? (mean - 1 - std::log(mean)) / variance + prior : 0;
}

const std::vector<box>& box_search::strong_cells(const window& view)
{
    constexpr int part = 32;
    for (int row = 0; row < view.rows; ++row) {
        const float* cells = view.row(row);
        int left = loops::count_above(cells, tuning::strong_cell, view.bins);
        for (int first = 0; left > 0; first += part) {
            if (const int here = loops::count_above(cells + first, tuning::strong_cell, part)) {
                const float* peak = std::max_element(cells + first, cells + first + part);
                const auto bin = static_cast<int>(peak - cells);
                d_found.push_back({*peak, {{row, row + 1}, {bin, bin + 1}}});
                left -= here;
            }
        }
    }
    return best_first();
}

void box_search::set_limits(float antennas)
{
    d_antennas = antennas;
    d_limits.clear();
    for (int length = 1; length < 1 << length_octaves; length *= 2) {
        for (int width = 2; width <= 1 << width_octaves; width *= 2) {
            const double looks = looks_in(length, width);
            double low = 1;
            double high = 100;
            while (high - low > 1e-3) {
                const double mean = (low + high) / 2;
                (evidence(mean, looks, antennas) < tuning::least_evidence_in_seed ? low : high) =
                    mean;
            }
            d_limits.push_back(static_cast<float>(high * length * width));
        }
    }
}

const std::vector<box>& box_search::likely_boxes(const window& view, float antennas)
{
    if (antennas != d_antennas) {
        set_limits(antennas);
    }
    const std::ptrdiff_t bins = view.bins;
    d_sums.resize(2 * bins);
    d_halves.resize((view.rows / 2 + 1) * bins);
    for (int row = 0; row < view.rows; ++row) {
        search_row(view.row(row), view.bins, {row, row + 1}, d_limits.data());
    }
    // Two neighbouring halves make a box, and every other box is a half of the next octave.
    const float* halves = view.cells.data();
    int count = view.rows;
    for (std::ptrdiff_t octave = 1; octave < length_octaves; ++octave, count /= 2) {
        const int half = 1 << (octave - 1);
        for (int i = 0; i + 1 < count; ++i) {
            loops::add(halves + i * bins, halves + (i + 1) * bins, &d_sums[bins], view.bins);
            search_row(&d_sums[bins],
                       view.bins,
                       {i * half, (i + 2) * half},
                       &d_limits[octave * width_octaves]);
            if (i % 2 == 0) {
                std::copy_n(&d_sums[bins], bins, &d_halves[i / 2 * bins]);
            }
        }
        halves = d_halves.data();
    }
    return best_first();
}

//! Of each few neighbouring boxes it keeps the highest, if that is above their limit.
void box_search::search_row(const float* sums, int bins, range rows, const float* limits)
{
    float* next = d_sums.data();
    for (int half = 1, count = bins; count > 1; half *= 2, count /= 2, ++limits) {
        int left = loops::count_pairs_above(sums, *limits, count);
        const auto looks = static_cast<float>(left > 0 ? looks_in(rows.size(), 2 * half) : 0);
        const int few = std::clamp(count / 8, 2, 32);
        for (int first = 0; left > 0 && first + 1 < count; first += few) {
            const int last = std::min(first + few, count - 1);
            const int above = loops::count_pairs_above(sums + first, *limits, last + 1 - first);
            if (above == 0) {
                continue;
            }
            left -= above;
            int best = first;
            float most = 0;
            for (int i = first; i < last; ++i) {
                best = sums[i] + sums[i + 1] > most ? i : best;
                most = std::max(most, sums[i] + sums[i + 1]);
            }
            // Near enough to the likelihood ratio to rank by, and without its logarithm.
            const float mean = most / static_cast<float>(2 * half * rows.size());
            d_found.push_back({looks * (mean - 1) * (mean - 1) / (mean + 1),
                               {rows, {best * half, (best + 2) * half}}});
        }
        loops::add_pairs(sums, next, count / 2);
        sums = next;
        next += count / 2;
    }
}

const std::vector<box>& box_search::best_first()
{
    std::sort(d_found.begin(), d_found.end(), [](auto& a, auto& b) { return a.first > b.first; });
    d_boxes.clear();
    for (const auto& found : d_found) {
        d_boxes.push_back(found.second);
    }
    d_found.clear();
    return d_boxes;
}

} // namespace gr::csl::kernel::listing
