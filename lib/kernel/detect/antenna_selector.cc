// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/antenna_selector.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/quantile.h"
#include "kernel/require.h"

#include <cmath>

namespace gr::csl::kernel {

namespace {

bool has(std::uint64_t mask, Index antenna)
{
    return ((mask >> antenna) & 1U) != 0;
}

std::complex<double> heard(const cell_reading& reading, Index m, Index n)
{
    return reading.own(m, n) + reading.folded(m, n);
}

} // namespace

bool antenna_selector::select(const band_reading& all,
                              const band_layout& layout,
                              std::uint64_t silent,
                              std::uint64_t clipped,
                              detection& found)
{
    d_typical.resize(all.front().own.rows());
    double loudest = 0;
    for (Index m = 0; m < d_typical.size(); ++m) {
        d_values.clear();
        for (const Index c : layout.upwards) {
            d_values.push_back(std::abs(heard(all[c], m, m).real()) / layout.reference[c]);
        }
        d_typical[m] = median(d_values);
        loudest = has(silent | clipped, m) ? loudest : std::max(loudest, d_typical[m]);
    }
    const bool any_sound = loudest > 0;
    d_antennas.clear();
    for (int m = 0; m < d_typical.size(); ++m) {
        const auto original = std::find_if(
            d_antennas.begin(), d_antennas.end(), [&](Index n) { return repeats(all, m, n); });
        if (has(silent, m) || (!has(clipped, m) && d_typical[m] * tuning::dead_ratio < loudest)) {
            found.warn_dead(m);
        } else if (has(clipped, m) && any_sound) {
            found.warn_clipped(m, true);
        } else if (original != d_antennas.end()) {
            found.warnings.push_back(join(
                "antenna ", m, " repeats antenna ", *original, ", noise and all, and is left out"));
        } else {
            if (has(clipped, m)) {
                found.warn_clipped(m, false);
            }
            d_antennas.push_back(m);
        }
    }
    normalise(all, layout);
    return !d_antennas.empty();
}

// Copies would pass for a coherent signal that fills the band. Even the strongest of those leaves
// some independent noise.
bool antenna_selector::repeats(const band_reading& all, Index antenna, Index earlier) const
{
    const auto unshared = [](std::complex<double> cross, double first, double second) {
        return 1 - (std::pow(cross.real() / first, 2) + std::pow(cross.imag() / first, 2)) *
                       (first / second);
    };
    std::complex<double> cross;
    double first = 0;
    double second = 0;
    std::size_t apart = 0;
    for (const cell_reading& reading : all) {
        const std::complex<double> between = heard(reading, antenna, earlier);
        const double one = heard(reading, antenna, antenna).real();
        const double other = heard(reading, earlier, earlier).real();
        apart += unshared(between, one, other) > 0.1 ? 1 : 0;
        cross += between;
        first += one;
        second += other;
    }
    return 2 * apart < all.size() && unshared(cross, first, second) < 1e-5;
}

void antenna_selector::normalise(const band_reading& all, const band_layout& layout)
{
    const auto count = static_cast<Index>(d_antennas.size());
    d_gains.resize(count);
    for (Index i = 0; i < count; ++i) {
        d_gains[i] = 1 / std::sqrt(typical(i));
    }
    d_readings.resize(all.size());
    for (Index c = 0; c < layout.size(); ++c) {
        cell_reading& kept = d_readings[c];
        kept.own.resize(count, count);
        kept.folded.resize(count, count);
        for (Index j = 0; j < count; ++j) {
            const double column_gain = d_gains[j] / layout.reference[c];
            for (Index i = 0; i < count; ++i) {
                const double gain = d_gains[i] * column_gain;
                kept.own(i, j) = gain * all[c].own(d_antennas[i], d_antennas[j]);
                kept.folded(i, j) = gain * all[c].folded(d_antennas[i], d_antennas[j]);
            }
        }
        kept.snapshots = all[c].snapshots;
        kept.unmixing_error = all[c].unmixing_error;
        kept.evenness = all[c].evenness;
        kept.peak = layout.has_reference ? 1 : all[c].peak; // which knows cells, and not bins
        kept.trough = all[c].trough;
        kept.peak_snapshots = all[c].peak_snapshots;
        kept.unsure = all[c].unsure || layout.spurs[c];
    }
}

} // namespace gr::csl::kernel
