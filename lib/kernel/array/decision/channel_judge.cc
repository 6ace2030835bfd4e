// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/decision/channel_judge.h"

#include "kernel/math/quantile.h"

#include <cmath>

namespace gr::csl::kernel {

namespace {

bool has(std::uint64_t mask, Index antenna)
{
    return ((mask >> antenna) & 1U) != 0;
}

//! Keeps a strong signal's score, which can run to billions, fit to draw.
float tame(double surprise)
{
    constexpr double knee = 100;
    return static_cast<float>(surprise < knee ? surprise
                                              : knee * (1 + std::log10(surprise / knee)));
}

} // namespace

channel_judge::channel_judge(const settings& sizes, const std::vector<cell>& cells, double ripple)
    : d_settings(sizes), d_cells(cells), d_noise(cells, ripple), d_typical(sizes.antennas()),
      d_readings(cells.size())
{
}

bool channel_judge::judge(const band_reading& readings,
                          std::uint64_t silent,
                          std::uint64_t clipped,
                          detection& found)
{
    choose_antennas(readings, silent, clipped, found);
    if (d_antennas.empty()) {
        return false;
    }
    const auto count = static_cast<Index>(d_antennas.size());
    for (std::size_t c = 0; c < readings.size(); ++c) {
        cell_reading& kept = d_readings[c];
        kept.own.resize(count, count);
        kept.folded.resize(count, count);
        for (Index j = 0; j < count; ++j) {
            for (Index i = 0; i < count; ++i) {
                const Index m = d_antennas[i];
                const Index n = d_antennas[j];
                const double scale = 1 / std::sqrt(d_typical[m] * d_typical[n]);
                kept.own(i, j) = scale * readings[c].own(m, n);
                kept.folded(i, j) = scale * readings[c].folded(m, n);
            }
        }
        kept.snapshots = readings[c].snapshots;
        kept.doubt = readings[c].doubt;
    }
    d_noise.learn(d_readings);

    const auto cells = static_cast<Index>(d_cells.size());
    for (Index first = 0, last = 0; first < cells && d_cells[first].channel >= 0; first = last) {
        while (last < cells && d_cells[last].channel == d_cells[first].channel) {
            ++last;
        }
        judge_channel(first, last, found);
    }
    const bool compressed = d_settings.subsamples() < d_settings.segment_length();
    found.overloaded = d_noise.floor_is_hidden() || (compressed && deafened());
    if (found.overloaded) {
        found.warnings.emplace_back(
            compressed ? "the band is too full for this compression, so channels reported idle may "
                         "be in use: lower the compression"
                       : "the band is too full to show its noise floor, so channels reported idle "
                         "may be in use: sample a wider band");
    }
    return true;
}

void channel_judge::choose_antennas(const band_reading& readings,
                                    std::uint64_t silent,
                                    std::uint64_t clipped,
                                    detection& found)
{
    constexpr double faintest = 2e-4; // of the loudest antenna's typical power
    double loudest = 0;
    for (Index m = 0; m < d_typical.size(); ++m) {
        d_values.clear();
        for (const cell_reading& reading : readings) {
            d_values.push_back((reading.own(m, m) + reading.folded(m, m)).real());
        }
        d_typical[m] = median(d_values);
        loudest = has(silent | clipped, m) ? loudest : std::max(loudest, d_typical[m]);
    }
    const bool any_sound = loudest > 0;
    d_antennas.clear();
    for (int m = 0; m < d_typical.size(); ++m) {
        if (has(silent, m) || (!has(clipped, m) && d_typical[m] < faintest * loudest)) {
            found.warn_dead(m);
        } else if (has(clipped, m) && any_sound) {
            found.warn_clipped(m, true);
        } else {
            if (has(clipped, m)) {
                found.warn_clipped(m, false);
            }
            d_antennas.push_back(m);
        }
    }
}

void channel_judge::judge_channel(Index first, Index last, detection& found)
{
    const auto parts = static_cast<double>(last - first);
    double floor = 0;
    double floor_deviation = 0;
    double surprise = -HUGE_VAL;
    d_pool.clear();
    for (Index c = first; c < last; ++c) {
        d_pool.add(d_readings[c], 1);
        floor += d_noise.floor(c) / parts;
        floor_deviation += d_noise.floor_deviation(c) / parts;
        surprise = std::max(surprise, d_noise.surprise(c));
    }
    d_pool.mean(d_channel);
    if (parts > 1) {
        // A narrow signal shows best in one cell, a wide one in all. They share the false alarms.
        constexpr double narrow_share = 0.3;
        surprise = std::max(surprise + std::log10(narrow_share / parts),
                            d_noise.surprise(d_channel, floor, floor_deviation) +
                                std::log10(1 - narrow_share));
    }

    constexpr double least_snr = 1e-3;
    const double share = d_settings.relative_width() / static_cast<double>(d_antennas.size());
    double noise_power = 0;
    double power = 0;
    double snr = 0;
    for (Index i = 0; i < d_channel.own.rows(); ++i) {
        const double noise = std::max(floor * d_noise.covariance()(i, i).real(), 1e-3 * floor);
        const double level = d_channel.own(i, i).real();
        noise_power += share * d_typical[d_antennas[i]] * noise;
        power += share * d_typical[d_antennas[i]] * level;
        snr += (level / noise - 1) / static_cast<double>(d_antennas.size());
    }
    const int channel = d_cells[first].channel;
    found.score[channel] = tame(surprise);
    found.floor_db[channel] = detection::to_db(noise_power);
    // Unmixing leaves an error on a quiet channel that can exceed its power.
    found.power_db[channel] = detection::to_db(std::max(power, noise_power / 4));
    found.snr_db[channel] = detection::to_db(std::max(snr, least_snr));
}

//! True if what folds onto the quietest cells leaves them far deafer than an empty band would.
bool channel_judge::deafened()
{
    constexpr double tolerated_loss = 4;
    d_values.clear();
    for (Index c = 0; c < static_cast<Index>(d_cells.size()); ++c) {
        if (std::abs(d_cells[c].position()) <= shoulder) {
            const double looks =
                d_cells[c].width() * static_cast<double>(d_settings.period_samples());
            d_values.push_back(d_noise.masking(c) * std::sqrt(looks / d_readings[c].snapshots));
        }
    }
    return !d_values.empty() && median(d_values) > tolerated_loss * d_settings.compression();
}

} // namespace gr::csl::kernel
