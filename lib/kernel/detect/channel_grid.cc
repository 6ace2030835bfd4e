// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/channel_grid.h"

#include "kernel/detect/tuning.h"

#include <cmath>

namespace gr::csl::kernel {

namespace {

constexpr int depth = 8;
// A decision has its evidence already, whatever its SNR. These levels give a cell as much.
constexpr double cell_looks = 16;
constexpr double lone_level = 2.2;
constexpr double clear_level = 4;

double from_db(double level)
{
    return std::pow(10.0, std::fmin(std::fmax(level, -300.0), 300.0) / 10);
}

} // namespace

channel_grid::channel_grid(const settings& sizes)
    : grid({sizes.channels(),
            sizes.relative_edge(0),
            sizes.relative_width(),
            static_cast<double>(sizes.period_samples()),
            depth,
            0,
            1}),
      d_antennas(sizes.antennas()), d_rows(depth)
{
    d_looks = cell_looks;
}

double channel_grid::least_evidence()
{
    return 12;
}

void channel_grid::add(const detection& found, std::int64_t samples, double offset_db)
{
    if (end() == 0) { // reports do not say what their settings were
        set_hop(static_cast<double>(samples));
    }
    row& kept = d_rows[end() % depth];
    kept = {std::vector<double>(bins()),
            std::vector<double>(bins()),
            found.signal_covariances,
            found.noise_powers,
            found.snapshots,
            static_cast<double>(samples) / sizes().hop};
    d_samples += samples;
    const auto [all, unclaimed] = append();
    std::fill_n(all, bins(), found.valid && !found.overloaded ? 1 : hidden);
    const bool has_floor = !found.floor_db.empty() && !found.snr_db.empty();
    for (const int channel : found.occupied) {
        kept.noise[channel] = has_floor ? from_db(found.floor_db[channel] - offset_db) : 0;
        kept.power[channel] = has_floor ? kept.noise[channel] * from_db(found.snr_db[channel])
                                        : from_db(found.power_db[channel] - offset_db);
        d_reference = d_reference > 0 ? std::min(d_reference, 1e3 * kept.power[channel])
                                      : kept.power[channel] / 1e3;
    }
    for (const int channel : found.occupied) {
        const bool is_clear = found.score[channel] >= tuning::clear_score * found.threshold;
        const double snr = kept.power[channel] / (has_floor ? kept.noise[channel] : d_reference);
        all[channel] =
            static_cast<float>(is_clear ? std::clamp(1 + snr, clear_level, 1e20) : lone_level);
    }
    std::copy_n(all, bins(), unclaimed);
}

std::vector<box> channel_grid::find_seeds(double /*evidence*/, bool /*strongest_only*/) const
{
    std::vector<box> seeds;
    for (int channel = 0; end() > 0 && channel < bins(); ++channel) {
        if (unclaimed(end() - 1)[channel] > 1) {
            seeds.push_back({end() - 1, end(), channel, channel + 1});
        }
    }
    return seeds;
}

void channel_grid::measure(const box& cells, int /*low*/, int /*high*/, cell_sums& sums) const
{
    const std::size_t pairs = d_antennas * d_antennas;
    sums.energy.resize(bins());
    for (frame t = cells.start; t < cells.stop; ++t) {
        const row& kept = d_rows[t % depth];
        double noise = 0;
        double count = 0;
        for (int channel = cells.low; channel < cells.high; ++channel) {
            if (unclaimed(t)[channel] <= 1) {
                continue;
            }
            sums.energy[channel] += kept.weight * kept.power[channel];
            noise += kept.noise[channel];
            ++count;
            if (d_antennas > 1 && !kept.snapshots.empty()) {
                sums.covariance.resize(pairs);
                sums.antenna_noise.resize(d_antennas);
                for (std::size_t i = 0; i < pairs; ++i) {
                    sums.covariance[i] +=
                        kept.weight * std::complex<double>(kept.covariances[channel * pairs + i]);
                }
                for (std::size_t m = 0; m < d_antennas; ++m) {
                    sums.antenna_noise[m] +=
                        kept.weight * kept.antenna_noise[channel * d_antennas + m];
                }
                sums.snapshots += kept.snapshots[channel];
                if (glimpse_samples > 0) {
                    glimpse seen = glimpse_of(t, d_antennas);
                    std::copy_n(&kept.covariances[channel * pairs], pairs, seen.covariance.begin());
                    std::copy_n(
                        &kept.antenna_noise[channel * d_antennas], d_antennas, seen.noise.begin());
                    seen.snapshots = kept.snapshots[channel];
                    sums.add(seen);
                }
            }
        }
        sums.noise += count > 0 ? kept.weight * noise / count : 0;
        sums.frames += count > 0 ? kept.weight : 0;
    }
}

band channel_grid::occupied_band(const cell_sums& sums) const
{
    double moment = 0;
    double total = 0;
    for (int channel = 0; channel < bins(); ++channel) {
        moment += (channel + 0.5) * sums.energy[channel];
        total += sums.energy[channel];
    }
    const double channels = std::ceil(energy_quantile(sums.energy, 0.995)) -
                            std::floor(energy_quantile(sums.energy, 0.005));
    return {frequency_at(total > 0 ? moment / total : 0),
            std::max(1.0, channels) * sizes().bin_width};
}

interval channel_grid::samples_of(const box& cells) const
{
    return {
        static_cast<double>(cells.start) * sizes().hop,
        std::min(static_cast<double>(cells.stop) * sizes().hop, static_cast<double>(d_samples))};
}

} // namespace gr::csl::kernel
