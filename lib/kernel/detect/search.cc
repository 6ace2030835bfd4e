// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/search.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"

#include <volk/volk_alloc.hh>

#include <cmath>

namespace gr::csl::kernel {

namespace {

//! What so many looks are worth, as the floor is not known exactly.
double worth(double looks)
{
    return looks / (1 + looks * tuning::floor_error * tuning::floor_error);
}

//! Receivers make faint lines far more often than anything wider.
double width_credit(int width)
{
    return tuning::line_penalty * std::min(1.0, std::log(width) / std::log(tuning::widest_zoomed));
}

//! The level at which a pool is worth a fit.
double seed_level(double looks, int width, double evidence)
{
    const double each =
        tuning::seed_evidence_share * (evidence - width_credit(width)) / worth(looks);
    double level = 1 + each + std::sqrt(2 * each);
    for (int step = 0; step < 3; ++step) { // Newton's
        level -= (log_likelihood_ratio(level) - each) / (1 - 1 / level);
    }
    return std::max(level, (tuning::floor_tolerance + tuning::least_level) / 2);
}

//! Adds the highest pair of each run of pairs above the threshold.
void add_peaks(
    const float* line, int count, float threshold, const box& first, std::vector<box>& to)
{
    const int step = first.width() / 2;
    float highest = threshold;
    for (int i = 0; i + 1 < count; ++i) {
        const float sum = line[i] + line[i + 1];
        if (sum > highest) {
            if (highest == threshold) {
                to.emplace_back();
            }
            to.back() = first.across(i * step, (i + 2) * step);
        }
        highest = sum > threshold ? std::max(highest, sum) : threshold;
    }
}

//! Looks outwards from [first, last) until the sum of the scores has fallen far from its best, and
//! returns the best run in all that it saw. Steps of a short pause count for nothing.
template <typename Score>
std::pair<frame, frame>
grow(frame first, frame last, frame least, frame most, frame pause, const Score& score)
{
    std::vector<double> scores;
    const auto walk = [&](frame at, frame end, frame step) {
        frame off = 0;
        for (double fall = 0; at != end && (fall < tuning::edge_evidence || off <= pause);
             at += step) {
            const double value = score(at);
            if (off <= pause && value > tuning::edge_evidence) {
                std::fill(scores.end() - off, scores.end(), 0);
                fall = 0;
            }
            scores.push_back(value);
            off = value > 0 ? 0 : off + 1;
            fall = std::max(0.0, fall - value);
        }
    };
    walk(first - 1, least - 1, -1);
    const frame origin = first - static_cast<frame>(scores.size());
    std::reverse(scores.begin(), scores.end());
    for (frame at = first; at < last; ++at) {
        scores.push_back(std::max(score(at), pause > 0 ? 0 : -HUGE_VAL));
    }
    walk(last, most, 1);
    const auto [begin, end] = best_run(scores);
    return {origin + begin, origin + end};
}

} // namespace

bool scan(const grid& cells,
          frame start,
          frame stop,
          int shortest,
          int longest,
          double evidence,
          bool strongest_only,
          std::vector<box>& seeds)
{
    const int bins = cells.bins();
    const std::size_t stride = padded_row(bins);
    int length = shortest / 2; // of the rows, which are tested in pairs
    std::vector<const float*> rows((stop - start) / length);
    start = stop - static_cast<frame>(rows.size()) * length;
    thread_local volk::vector<float> memory;
    memory.resize(std::max(memory.size(), stride * (rows.size() + 2)));
    float* const spare = memory.data();
    float* const across = spare + stride;
    float* const pooled = across + stride;
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const frame first = start + static_cast<frame>(r) * length;
        rows[r] = cells.unclaimed(first);
        for (int i = 1; i < length; ++i) {
            add_rows(rows[r], cells.unclaimed(first + i), bins, &pooled[r * stride]);
            rows[r] = &pooled[r * stride];
        }
    }
    bool has_strong = false;
    for (; 2 * length <= longest && !has_strong; length *= 2) {
        std::vector<float> thresholds;
        for (int width = 2; width <= bins; width *= 2) {
            const double area = 2.0 * length * width;
            thresholds.push_back(
                static_cast<float>(area * seed_level(area * cells.looks(), width, evidence)));
        }
        for (std::size_t r = 0; r + 1 < rows.size(); ++r) {
            const bool is_kept = r % 2 == rows.size() % 2; // the last pair is a row of the next
            float* line =
                is_kept ? &pooled[(length == 1 ? r / 2 : (rows[r] - pooled) / stride) * stride]
                        : spare;
            add_rows(rows[r], rows[r + 1], bins, line);
            rows[r] = line;
            const frame first = start + static_cast<frame>(r) * length;
            const unsigned passed = pool_and_compare(
                line, bins, thresholds.data(), static_cast<int>(thresholds.size()), across);
            const float* row = line;
            if (const float peak =
                    strongest_only && (passed & 1U) != 0 ? summarise(line, bins, 0).peak : 0;
                peak > 4 * thresholds[0]) {
                const auto bin = static_cast<int>(std::find(line, line + bins - 2, peak) - line);
                seeds.push_back({first, first + frame{2} * length, bin, bin + 2});
                has_strong = true;
                continue;
            }
            for (int scale = 0; passed >> scale != 0; ++scale) {
                if ((passed >> scale & 1U) != 0) {
                    add_peaks(row,
                              bins >> scale,
                              thresholds[scale],
                              {first, first + frame{2} * length, 0, 2 << scale},
                              seeds);
                }
                row = scale == 0 ? across : row + (bins >> scale);
            }
        }
        const std::size_t skipped = rows.size() % 2;
        start += static_cast<frame>(skipped) * length;
        for (std::size_t r = 0; r < rows.size() / 2; ++r) {
            rows[r] = rows[2 * r + skipped];
        }
        rows.resize(rows.size() / 2);
    }
    return has_strong;
}

std::pair<double, float> level_and_peak(const grid& cells, const box& area)
{
    double sum = 0;
    float peak = 0;
    for (frame t = area.start; t < area.stop; ++t) {
        const row_summary row = summarise(cells.unclaimed(t) + area.low, area.width(), 0);
        sum += row.sum;
        peak = std::max(peak, row.peak);
    }
    return {sum / area.area(), peak};
}

double evidence_in(const grid& cells, int width, double frames, double level)
{
    return worth(width * frames * cells.looks()) * log_likelihood_ratio(level) +
           width_credit(width);
}

namespace {

//! \param share of the box's own excess that a cell is expected to have
box refit(const grid& cells, box seed, frame pause, int rounds, double share)
{
    box fitted = seed;
    // Where a signal goes on under another, its cells are claimed, and say nothing.
    const auto score = [&](const box& line, const on_off_test& test, int& covered, int reach) {
        double sum = 0;
        double all = 0;
        int claimed = 0;
        for (frame t = line.start; t < line.stop; ++t) {
            const float* values = cells.unclaimed(t) + line.low;
            const row_summary row = line.width() > 1
                                        ? summarise(values, line.width(), grid::hidden)
                                        : row_summary{*values, 0, *values == grid::hidden ? 1 : 0};
            sum += row.sum;
            claimed += row.marked;
            all += cells.power(t)[line.low + line.width() / 2];
        }
        const double seen = line.area() - claimed;
        if (2 * seen > line.area()) {
            return seen * cells.looks() * test((sum - claimed) / seen);
        }
        const double mean = all / static_cast<double>(line.length());
        return ++covered > reach ? -tuning::edge_evidence
                                 : std::min(0.0, line.area() * cells.looks() * test(mean));
    };
    for (int round = 0; round < 2 * rounds; ++round) {
        const double level = 1 + share * (level_and_peak(cells, fitted).first - 1);
        const on_off_test test(level, std::max(cells.tolerance(), level / tuning::box_range));
        int covered = 0;
        if (round % 2 == (pause > 0 ? 1 : 0)) {
            const int first = std::clamp(seed.low, fitted.low, fitted.high - 1);
            const int last = std::clamp(seed.high, first + 1, fitted.high);
            int seen = 0;
            const auto [low, high] = grow(first, last, 0, cells.bins(), 0, [&](frame bin) {
                const auto k = static_cast<int>(bin);
                const int reach = std::max(fitted.width(), seen++ - covered) / 8;
                return score(fitted.across(k, k + 1), test, covered, reach);
            });
            fitted = fitted.across(static_cast<int>(low), static_cast<int>(high));
        } else {
            const frame first = std::clamp(seed.start, fitted.start, fitted.stop - 1);
            const frame last = std::clamp(seed.stop, first + 1, fitted.stop);
            const auto [start, stop] =
                grow(first, last, cells.begin(), cells.end(), pause, [&](frame t) {
                    return score(fitted.during(t, t + 1), test, covered, 0);
                });
            fitted = fitted.during(start, stop);
        }
    }
    return fitted;
}

} // namespace

box fit_box(const grid& cells, box seed, frame pause)
{
    box fitted = refit(cells, seed, pause, 3, 1);
    // A seed is the luckiest part of a weak signal, so a fainter and larger box may be likelier.
    for (double level = level_and_peak(cells, fitted).first;
         pause == 0 && level < tuning::box_range &&
         fitted.length() * cells.looks() < tuning::valley_looks;) {
        const box larger = refit(cells, fitted, 0, 1, 0.25);
        const double lower = level_and_peak(cells, larger).first;
        if (larger.area() <= fitted.area() ||
            evidence_in(cells, larger.width(), larger.length(), lower) <=
                evidence_in(cells, fitted.width(), fitted.length(), level)) {
            break;
        }
        fitted = larger;
        level = lower;
    }
    return fitted;
}

std::pair<int, int> best_run(const std::vector<double>& scores)
{
    std::pair best{0, 1};
    double best_sum = -HUGE_VAL;
    double sum = 0;
    for (int i = 0, first = 0; i < static_cast<int>(scores.size()); ++i) {
        if (sum <= 0) {
            sum = 0;
            first = i;
        }
        sum += scores[i];
        if (sum > best_sum) {
            best_sum = sum;
            best = {first, i + 1};
        }
    }
    return best;
}

} // namespace gr::csl::kernel
