// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/spectrum/impulse_blanker.h"

#include "kernel/array/tuning.h"

#include <algorithm>

namespace gr::csl::kernel {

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

//! Zeroes the towering samples, if they are few and the rest is no louder than `usual`.
bool blank(sample* values, Index count, double usual, double most)
{
    const auto power = [](sample value) {
        return Eigen::numext::abs2(std::complex<double>(value));
    };
    const auto towers = [&](sample value) { return power(value) > tuning::impulse_ratio * usual; };
    double found = 0;
    double rest = 0;
    for (Index i = 0; i < count; ++i) {
        found += towers(values[i]) ? 1 : 0;
        rest += towers(values[i]) ? 0 : power(values[i]);
    }
    if (found == 0 || found > most || rest > 2 * usual * static_cast<double>(count)) {
        return false;
    }
    std::replace_if(values, values + count, towers, sample());
    return true;
}

} // namespace

int blank_impulses(batch& samples, double compression)
{
    const double longest = std::max(2.0, tuning::longest_impulse / compression);
    const Index length = samples.step();
    int most = 0;
    for (int m = 0; m < samples.antennas(); ++m) {
        const auto energies = samples.energies(m);
        const Index steps = energies.size();
        int count = 0;
        for (Index t = 0; steps >= 8 && t < steps; ++t) {
            constexpr float worth_a_look = 3;
            if (energies[t] <= worth_a_look * energies[t < 2 ? t + 2 : t - 2]) {
                continue;
            }
            const float around = surroundings(energies, t);
            const Index first = std::max<Index>(0, t - 1);
            const Index last = std::min(steps, t + 2);
            const double usual = around * std::pow(samples.scales()[m], 2) / samples.step();
            if (around > 0 && energies[t] > worth_a_look * around &&
                blank(samples.raw(m) + first * length, (last - first) * length, usual, longest)) {
                ++count;
            }
        }
        if (count > 0) {
            samples.remeasure(m);
        }
        most = std::max(most, count);
    }
    return most;
}

} // namespace gr::csl::kernel
