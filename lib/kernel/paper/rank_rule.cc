// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/rank_rule.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

//! For white noise, a bound on the largest squared singular value over their mean, once the
//! largest few are removed.
double noise_peak(const scm_noise& noise, int removed)
{
    const double dimension = noise.dimension - removed;
    const double directions = noise.directions - removed;
    const double ratio = dimension / directions;
    double edge = 0;
    if (noise.overlap > 0) { // Marchenko-Pastur, with room for Tracy-Widom's fluctuation
        const double a = std::sqrt(dimension);
        const double b = std::sqrt(directions);
        edge = std::pow((a + b) / b, 2) * (1 + 1.5 * std::cbrt(1 / a + 1 / b) / (a + b));
    } else { // the product of two independent Gaussian matrices
        edge = std::sqrt((8 * ratio * ratio + 20 * ratio - 1 + std::pow(1 + 8 * ratio, 1.5)) / 8);
        edge *= 1.04 + std::pow(std::min(dimension, directions), -2.0 / 3);
    }
    // What was removed may have been the rows that noise fills.
    const double overlap = std::max(0.0, noise.overlap * noise.dimension - removed) / dimension;
    return edge * edge / (overlap + ratio);
}

} // namespace

scm_noise
model_noise(const pairing& pairs, const period_facts& facts, double weight, double squared_weight)
{
    const auto live = [&](int m) {
        return static_cast<int>(pairs.uses(m) && !has_antenna(facts.dead, m));
    };
    const int shift = pairs.shifts.front();
    scm_noise noise;
    noise.dimension = pairs.dimension / (pairs.stacked() ? pairs.count() : 1);
    if (facts.unpaired) {
        noise.overlap = 1;
        noise.pairs = 0;
        for (int m = 0; m < settings::max_antennas; ++m) {
            noise.pairs += live(m);
        }
    } else if (pairs.stacked()) {
        int rows = 0;
        int columns = 0;
        int shared = 0;
        for (int u = pairs.first; u <= pairs.last; ++u) {
            rows += live(u);
            columns += live(u + shift);
            shared += u - shift >= pairs.first && u - shift <= pairs.last ? live(u) : 0;
        }
        noise.dimension *= std::min(rows, columns);
        noise.overlap = static_cast<double>(shared) / std::min(rows, columns);
    } else {
        noise.overlap = pairs.hermitian() ? 1 : 0;
        noise.pairs = pairs.live_pairs(facts.dead);
    }
    noise.snapshots = noise.pairs * weight * weight / squared_weight;
    // Pairs that share antennas count as one at worst.
    noise.directions = weight * (pairs.shifts.size() == 1 ? noise.pairs : 1);
    return noise;
}

rank_estimate estimate_rank(const std::vector<double>& values,
                            double unlisted_energy,
                            const scm_noise& noise,
                            int max_rank)
{
    const double rounding = std::pow(1e-6 * values.front(), 2);
    const auto limit = static_cast<int>(std::min<double>(
        {static_cast<double>(max_rank), noise.dimension - 1.0, noise.directions - 1}));

    // From the bottom up, because many equal signals would hide each other from the top down.
    int rank = static_cast<int>(values.size());
    double rest = unlisted_energy;
    for (; rank > 0; --rank) {
        const int k = rank - 1;
        const double energy = values[k] * values[k];
        if (k < limit) {
            const double mean = (rest + energy) / (noise.dimension - k) + rounding;
            if (energy > mean * noise_peak(noise, k)) {
                break;
            }
        }
        rest += energy;
    }
    const double dimension = noise.dimension - rank;
    const double kept = 1 - rank / noise.snapshots;
    const double spread = noise.overlap + dimension / (noise.snapshots - rank);
    return {rank, std::sqrt(rest / dimension / spread) / (noise.pairs * kept)};
}

} // namespace gr::csl::kernel
