// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/impulse_blanker.h"

#include <algorithm>
#include <numeric>

namespace gr::csl::kernel {

namespace {

constexpr std::ptrdiff_t guard_cells = 4; // a receiver's filter spreads an impulse this far
constexpr std::ptrdiff_t reference_cells = 32;

double mean_power_of(const sample* first, const sample* last)
{
    const double energy = std::accumulate(
        first, last, 0.0, [](double sum, sample value) { return sum + std::norm(value); });
    return energy / static_cast<double>(std::max<std::ptrdiff_t>(1, last - first));
}

} // namespace

int blank_impulses(sample* values, std::ptrdiff_t count, double mean_power)
{
    const auto at = [&](std::ptrdiff_t i) {
        return values + std::clamp<std::ptrdiff_t>(i, 0, count);
    };
    constexpr std::ptrdiff_t reach = guard_cells + reference_cells;
    int impulses = 0;
    for (std::ptrdiff_t i = 0; i < count && count > 2 * reach; ++i) {
        const double power = std::norm(values[i]);
        if (power <= impulse_ratio * mean_power) {
            continue;
        }
        const double around = std::max(mean_power_of(at(i - reach), at(i - guard_cells)),
                                       mean_power_of(at(i + guard_cells + 1), at(i + reach + 1)));
        if (power > impulse_ratio * around) {
            constexpr double ringing_ratio = 4;
            std::replace_if(
                at(i - guard_cells),
                at(i + guard_cells + 1),
                [&](sample value) { return std::norm(value) > ringing_ratio * around; },
                sample());
            ++impulses;
        }
    }
    return impulses;
}

} // namespace gr::csl::kernel
