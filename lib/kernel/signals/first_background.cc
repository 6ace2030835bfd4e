// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/first_background.h"

#include "kernel/signals/grid_loops.h"

#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

constexpr int block_frames = 8;
//! Noise averaged over a block exceeds its mean by this once in a thousand times.
constexpr float noise_spread = 2.5F;

struct block {
    std::vector<float> power;
    float total;
    float typical;
};

std::vector<block> average_blocks(const spectrogram& grid)
{
    std::vector<block> blocks;
    const std::int64_t length = std::min<std::int64_t>(block_frames, grid.frames());
    for (std::int64_t first = 0; first + length <= grid.frames(); first += length) {
        std::vector<float> power(grid.bins());
        int sounding = 0;
        for (std::int64_t frame = first; frame < first + length; ++frame) {
            loops::accumulate(grid.power(frame), power.data(), grid.bins());
            sounding += loops::sum(grid.power(frame), grid.bins()) > 0 ? 1 : 0;
        }
        for (float& value : power) {
            value /= static_cast<float>(std::max(sounding, 1));
        }
        std::vector<float> sorted = power;
        const float total = loops::sum(power.data(), grid.bins());
        blocks.push_back({std::move(power), total, quantile(sorted, 0.5)});
    }
    return blocks;
}

//! Receivers start too quiet, and turn their gain down for a strong signal.
void drop_quiet(std::vector<block>& blocks)
{
    const auto drop = [&blocks](auto is_unwanted) {
        blocks.erase(std::remove_if(blocks.begin(), blocks.end(), is_unwanted), blocks.end());
    };
    if (std::count_if(blocks.begin(), blocks.end(), [](auto& it) { return it.total > 0; }) * 2 >
        static_cast<std::ptrdiff_t>(blocks.size())) {
        drop([](const block& it) { return it.total == 0; });
    }
    const auto quietest = [&blocks](std::size_t first) {
        return std::min_element(blocks.begin() + static_cast<std::ptrdiff_t>(first),
                                blocks.end(),
                                [](auto& a, auto& b) { return a.total < b.total; });
    };
    // Quiet that never comes back in the last three quarters is not the floor.
    const float later = quietest(blocks.size() / 4)->typical;
    const auto is_quiet = [later](const block& it) { return it.typical < later / 2; };
    const auto last_quarter = blocks.end() - static_cast<std::ptrdiff_t>(blocks.size() * 3 / 4 + 1);
    auto begun = std::find_if_not(blocks.begin(), last_quarter, is_quiet);
    // Unless something else sets in with it: then the rise is a signal's skirts.
    if (begun != blocks.begin() &&
        blocks.front().total * later * noise_spread >=
            quietest(blocks.size() / 4)->total * blocks.front().typical) {
        blocks.erase(blocks.begin(), begun + 1 == blocks.end() ? begun : begun + 1);
    }
    const float usual = quietest(0)->typical;
    drop([usual](const block& it) { return it.typical < usual / 2; });
    // A loud burst's skirts lift the bins around it, too little to be told from noise.
    const float loud = noise_spread * quietest(0)->total;
    const auto is_loud = [loud](const block& it) { return it.total > loud; };
    if (std::count_if(blocks.begin(), blocks.end(), is_loud) * 4 <=
        static_cast<std::ptrdiff_t>(blocks.size()) * 3) {
        drop(is_loud);
    }
}

//! The bins just beside a burst hold too little of it to tell, but their neighbours do.
std::vector<float> without_slopes(const std::vector<block>& blocks,
                                  const std::vector<float>& levels)
{
    // Skirts fall as the square of the distance.
    const float longest = static_cast<float>(levels.size()) / 16;
    const float fewest = std::max(1.0F, static_cast<float>(blocks.size()) / 8);
    const auto bins = static_cast<int>(levels.size());
    std::vector<float> sums(bins);
    std::vector<float> counts(bins);
    std::vector<bool> is_near;
    for (const block& each : blocks) {
        is_near.assign(bins, false);
        for (const int step : {1, -1}) {
            float reach = 0;
            for (int k = step > 0 ? 0 : bins - 1; k >= 0 && k < bins; k += step, --reach) {
                const float lift = each.power[k] / levels[k];
                reach = lift > 2 * noise_spread
                            ? std::max(reach, std::min(1 + std::sqrt(lift), longest))
                            : reach;
                is_near[k] = is_near[k] || reach > 0;
            }
        }
        for (int k = 0; k < bins; ++k) {
            sums[k] += is_near[k] ? 0 : each.power[k];
            counts[k] += is_near[k] ? 0 : 1;
        }
    }
    for (int k = 0; k < bins; ++k) {
        sums[k] = counts[k] >= fewest ? std::min(sums[k] / counts[k], levels[k]) : levels[k];
    }
    return sums;
}

} // namespace

first_levels first_background(const spectrogram& grid)
{
    std::vector<block> blocks = average_blocks(grid);
    drop_quiet(blocks);
    std::vector<float> levels(grid.bins());
    std::vector<float> values(blocks.size());
    for (std::size_t k = 0; k < levels.size(); ++k) {
        for (std::size_t b = 0; b < blocks.size(); ++b) {
            values[b] = blocks[b].power[k];
        }
        // The mean of the lowest, and of all that noise of that mean could give.
        std::sort(values.begin(), values.end());
        float sum = values[0];
        std::size_t count = 1;
        const auto is_noise = [&](float value) {
            const auto known = static_cast<float>(count);
            return value <= noise_spread * (1 + 2 / known) * sum / known;
        };
        for (; count < values.size() && is_noise(values[count]); ++count) {
            sum += values[count];
        }
        levels[k] = sum / static_cast<float>(count);
    }
    levels = without_slopes(blocks, levels);
    return {std::move(levels),
            std::min<double>(static_cast<double>(grid.frames()),
                             static_cast<double>(blocks.size()) * block_frames)};
}

float independent_antennas(const spectrogram& grid, range bins)
{
    constexpr std::size_t enough = 2048;
    constexpr float median_contrast = 0.49F; // of two gamma variates, times the root of their shape
    const auto live = static_cast<float>(grid.live_antennas());
    std::vector<float> contrasts;
    for (std::int64_t frame = grid.frames() - 1;
         live > 1 && frame >= 2 && contrasts.size() < enough;
         frame -= 3) {
        for (int k = bins.low; k < bins.high; ++k) {
            const float a = grid.power(frame)[k];
            const float b = grid.power(frame - 2)[k];
            contrasts.push_back(a + b > 0 ? std::abs(a - b) / (a + b) : 0);
        }
    }
    if (contrasts.empty()) {
        return live;
    }
    const float ratio = median_contrast / std::max(quantile(contrasts, 0.5), 0.01F);
    return std::clamp(ratio * ratio, 1.0F, live);
}

// A morphological opening, of the means of groups of bins.
std::vector<float> floor_under(const std::vector<float>& levels, range band, int width, float error)
{
    const int group = std::max(1, static_cast<int>(levels.size()) / 64);
    const int groups = (band.size() + group - 1) / group;
    const int reach = std::max(1, width / group / 2);
    std::vector<float> means(groups);
    for (int g = 0; g < groups; ++g) {
        const range bins = range{band.low + g * group, band.low + (g + 1) * group}.within(band);
        means[g] = loops::sum(&levels[bins.low], bins.size()) / static_cast<float>(bins.size());
    }
    std::vector<float> opened(groups, 0);
    for (int middle = -reach / 2; middle < groups + reach / 2; ++middle) {
        const range span = range{middle - reach, middle + reach + 1}.within({0, groups});
        const float least = *std::min_element(&means[span.low], &means[span.high - 1] + 1);
        for (int g = span.low; g < span.high; ++g) {
            opened[g] = std::max(opened[g], least);
        }
    }
    // The least of many noisy means lies below their average.
    std::vector<float> ratios{1};
    for (int g = 0; g < groups; ++g) {
        if (means[g] < opened[g] * (1 + 4 * error)) {
            ratios.push_back(means[g] / opened[g]);
        }
    }
    const float bias = quantile(ratios, 0.5);
    std::vector<float> floor = levels;
    for (int k = band.low; k < band.high; ++k) {
        const float place =
            std::clamp((static_cast<float>(k - band.low) + 0.5F) / static_cast<float>(group) - 0.5F,
                       0.0F,
                       static_cast<float>(groups - 1));
        const auto g = static_cast<int>(place);
        const float next = opened[std::min(g + 1, groups - 1)];
        floor[k] = bias * (opened[g] + (next - opened[g]) * (place - static_cast<float>(g)));
        // A step lies somewhere within a group, and the band's two ends meet.
        const int own = (k - band.low) / group;
        const float beside =
            std::max(opened[(own + 1) % groups], opened[(own + groups - 1) % groups]);
        floor[k] = std::max(floor[k], std::min(levels[k], beside));
    }
    return floor;
}

} // namespace gr::csl::kernel::listing
