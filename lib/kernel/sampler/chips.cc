// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/sampler/chips.h"

#include <algorithm>
#include <array>
#include <random>

namespace gr::csl::kernel {

std::vector<float> draw_chips(const settings& sizes)
{
    constexpr int max_lag = 32;
    constexpr int tries_per_chip = 8;
    const int length = sizes.segment_length();

    // The engine's raw output is fixed by the standard; its distributions are not.
    std::mt19937_64 random(sizes.seed());
    std::vector<int> chips(length);
    for (int& chip : chips) {
        chip = (random() >> 63U) != 0 ? 1 : -1;
    }
    std::vector<int> window(length);
    for (int p = 0; p < sizes.subsamples(); ++p) {
        std::fill(
            window.begin() + sizes.window_start(p), window.begin() + sizes.window_start(p + 1), p);
    }

    // The gain against frequency is the transform of the chips' correlation inside the windows,
    // so it is flat when that correlation vanishes at every lag.
    const auto products = [&](int q, int lag) {
        const auto with = [&](int other) {
            const bool together = other >= 0 && other < length && window[other] == window[q];
            return together ? chips[q] * chips[other] : 0;
        };
        return with(q - lag) + with(q + lag);
    };
    const int lags = std::min(max_lag, static_cast<int>(sizes.compression()));
    std::array<std::int64_t, max_lag + 1> twice_correlation{};
    for (int q = 0; q < length; ++q) {
        for (int lag = 1; lag <= lags; ++lag) {
            twice_correlation[lag] += products(q, lag);
        }
    }
    for (int attempt = 0; attempt < tries_per_chip * length; ++attempt) {
        const int q = static_cast<int>(random() % length);
        auto flipped = twice_correlation;
        std::int64_t gain = 0;
        for (int lag = 1; lag <= lags; ++lag) {
            flipped[lag] -= std::int64_t{4} * products(q, lag);
            gain += twice_correlation[lag] * twice_correlation[lag] - flipped[lag] * flipped[lag];
        }
        if (gain > 0) {
            chips[q] = -chips[q];
            twice_correlation = flipped;
        }
    }
    return {chips.begin(), chips.end()};
}

} // namespace gr::csl::kernel
