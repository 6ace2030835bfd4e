// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/channel_judge.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/quantile.h"
#include "kernel/math/wishart.h"

#include <cmath>

namespace gr::csl::kernel {

void cfar_test::set_noise(const noise_model& noise)
{
    d_excess.set_covariance(noise.covariance());
    d_spread = noise.spread();
    const auto idle = static_cast<double>(noise.curve().idle().count());
    d_share = noise.covariance().rows() > 1 ? 1 / (idle + 1) : 0;
}

double
cfar_test::significance(const cell_reading& reading, double floor, double floor_error, bool idle)
{
    const auto antennas = static_cast<int>(reading.own.rows());
    const double largest = 1 + d_excess.whiten(reading, floor).largest();
    // A cell lies nearer to an average that it is part of than to one that it is not.
    const double snapshots =
        std::max(1.0, reading.snapshots / (d_spread * (idle ? 1 - d_share : 1 + d_share)));

    // An error in the floor or in the unmixing moves the eigenvalue as a whole, so it widens the
    // eigenvalue's own scatter in quadrature.
    const largest_eigenvalue_moments chance(antennas, snapshots);
    const double from_floor = d_excess.floor_share() * floor_error;
    const double common = from_floor * from_floor * std::clamp(largest, 1.0, 4.0) +
                          reading.unmixing_error * reading.unmixing_error;
    const double widening = std::sqrt(1 + common / (chance.deviation * chance.deviation));
    const double exact = eigenvalue_significance(
        chance.mean + (largest - chance.mean) / widening, antennas, snapshots);

    // The law is exact only for equally weighted looks and known noise.
    const double crowding = std::min(1.0, tuning::crowding_correction * (antennas - 1) / snapshots);
    const double corrected =
        exact / (1 + tuning::tail_correction / std::sqrt(snapshots) + crowding);
    const double beyond = corrected - tuning::left_out_score;
    return std::min(corrected, tuning::left_out_score + beyond / (1 + 4 * d_share + crowding));
}

namespace {

constexpr double beyond_doubt = 100;

//! Keeps a strong signal's score, which can run to billions, fit to draw.
float compress_score(double significance)
{
    return static_cast<float>(significance < beyond_doubt
                                  ? significance
                                  : beyond_doubt * (1 + std::log10(significance / beyond_doubt)));
}

} // namespace

channel_judge::channel_judge(const settings& sizes, const std::vector<cell>& cells)
    : d_settings(sizes), d_cells(cells), d_significances(cells.size()), d_maskings(cells.size())
{
}

void channel_judge::test_cells(const band_reading& readings, const noise_model& noise)
{
    d_test.set_noise(noise);
    for (Index c = 0; c < d_significances.size(); ++c) {
        d_significances[c] = d_test.significance(
            readings[c], noise.floor(c), noise.curve().floor_error(c), noise.curve().idle()[c]);
        d_maskings[c] = d_test.masking();
        d_significances[c] = std::max(d_significances[c], test_for_carrier(readings[c], noise, c));
    }
}

// A carrier stands out more in its own bin than in the cell. Under compression, one on a channel's
// edge falls in the bins that count least.
double
channel_judge::test_for_carrier(const cell_reading& reading, const noise_model& noise, Index c)
{
    const bool in_bin = reading.peak > 1;
    const double gain = in_bin ? reading.peak : reading.evenness;
    const double bins = in_bin ? std::max(1.0, reading.snapshots / reading.peak_snapshots) : 1;
    const double chance = noise.levels().deviation(c) * (in_bin ? 2 * std::sqrt(bins) : 1);
    if (noise.levels().own[c] * (gain - 1) <= chance) {
        return -HUGE_VAL;
    }
    const Index cells = d_maskings.size();
    const auto [low, high] =
        std::minmax({noise.floor((c + 1) % cells), noise.floor((c + cells - 1) % cells)});
    if (in_bin && high > 2 * low) {
        return -HUGE_VAL; // on a filter's skirt the inner bin always stands out
    }
    d_channel = reading;
    d_channel.own *= gain;
    d_channel.snapshots /= bins;
    const double floor_error = noise.curve().floor_error(c) * (in_bin ? tuning::peak_ripple : 1);
    return d_test.significance(d_channel, noise.floor(c), floor_error, false) +
           std::log10(tuning::peak_share / bins);
}

bool channel_judge::is_deafened(const band_reading& readings,
                                const noise_model& noise,
                                std::int64_t samples)
{
    if (d_settings.is_full_rate()) {
        return false;
    }
    d_values.clear();
    for (Index c = 0; c < d_maskings.size(); ++c) {
        if (noise.curve().inner()[c]) {
            const double looks = d_cells[c].width() * static_cast<double>(samples);
            d_values.push_back(d_maskings[c] * std::sqrt(looks / readings[c].snapshots));
        }
    }
    return median(d_values) > tuning::tolerated_masking * d_settings.compression();
}

void channel_judge::decide(const antenna_selector& antennas,
                           const noise_model& noise,
                           const band_layout& layout,
                           const floor_verdict& verdict,
                           double min_snr_db,
                           detection& found)
{
    const auto entries = static_cast<std::size_t>(d_settings.channels()) * d_settings.antennas();
    found.signal_covariances.assign(entries * d_settings.antennas(), 0);
    found.noise_powers.assign(entries, 0);
    found.snapshots.resize(d_settings.channels());
    bool any_left = false;
    for (Index first = 0, last = 0; first < layout.size() && d_cells[first].channel >= 0;
         first = last) {
        const int channel = d_cells[first].channel;
        while (last < layout.size() && d_cells[last].channel == channel) {
            ++last;
        }
        const evidence pooled = pool_cells(first, last, antennas, noise, layout, verdict);
        found.score[channel] = compress_score(pooled.significance);
        report_levels(channel, pooled, antennas, noise, found);
        if (found.score[channel] > found.threshold && found.snr_db[channel] >= min_snr_db) {
            found.occupied.push_back(channel);
            continue;
        }
        any_left = any_left || layout.passed.segment(first, last - first).any();
        if (d_channel.unsure) {
            found.unknown.push_back(channel);
        }
    }
    if (verdict.gain_changed) {
        found.warnings.emplace_back(
            "the whole band rose evenly and stayed up, which is taken for a "
            "change of gain: if a signal may fill it, give --floor-from");
    }
    if (verdict.fault != floor_fault::none && any_left) {
        found.distrust_floor(explain(verdict.misfolded ? floor_fault::too_full : verdict.fault));
    }
}

//! Leaves the channel's mean reading in d_channel.
channel_judge::evidence channel_judge::pool_cells(Index first,
                                                  Index last,
                                                  const antenna_selector& antennas,
                                                  const noise_model& noise,
                                                  const band_layout& layout,
                                                  const floor_verdict& verdict)
{
    const double unit = antennas.unit() * mean_eigenvalue(noise.covariance());
    const auto parts = static_cast<double>(last - first);
    evidence pooled;
    double floor_error = 0;
    d_pool.clear();
    for (Index c = first; c < last; ++c) {
        pooled.reference += layout.reference[c] / parts;
    }
    for (Index c = first; c < last; ++c) {
        const double weight = layout.reference[c] / (pooled.reference * parts);
        const double known = verdict.floor[c] / (unit * layout.reference[c]);
        d_pool.add(antennas.readings()[c], weight);
        pooled.floor += weight * noise.floor(c);
        pooled.true_floor += weight * (known > 0 ? known : noise.floor(c));
        floor_error += noise.curve().floor_error(c) / parts;
        pooled.significance = std::max(pooled.significance, d_significances[c]);
        pooled.lift = std::max(pooled.lift, verdict.lift[c]);
    }
    d_pool.mean(d_channel);
    if (parts > 1) {
        // A narrow signal shows best in one cell, a wide one in all. They share the false alarms.
        pooled.significance =
            std::max(pooled.significance + std::log10(tuning::narrow_share / parts),
                     d_test.significance(d_channel, pooled.floor, floor_error, false) +
                         std::log10(1 - tuning::narrow_share));
    }
    if (verdict.misfolded && pooled.significance > 0) {
        pooled.significance /= tuning::overload_discount;
    }
    if (pooled.lift > 0) {
        pooled.significance = std::max(pooled.significance, beyond_doubt * pooled.lift);
    }
    return pooled;
}

void channel_judge::report_levels(int channel,
                                  const evidence& pooled,
                                  const antenna_selector& antennas,
                                  const noise_model& noise,
                                  detection& found) const
{
    constexpr double least_snr = 1e-3;
    const Index all = d_settings.antennas();
    const Index kept = d_channel.own.rows();
    const double width = d_settings.relative_width() * pooled.reference;
    const auto narrow = [](double value) {
        return static_cast<float>(std::clamp(value, -1e37, 1e37));
    };
    // Where the fitted floor holds a signal, so does its covariance.
    const bool correlated = pooled.lift == 0;
    const double evenness = pooled.significance > found.threshold ? d_channel.evenness : 1;
    double noise_power = 0;
    double power = 0;
    double snr = 0;
    for (Index i = 0; i < kept; ++i) {
        const double floor = pooled.true_floor * std::max(noise.covariance()(i, i).real(), 1e-3);
        const double level = evenness * d_channel.own(i, i).real();
        const double scale = width * antennas.typical(i);
        noise_power += scale * floor / static_cast<double>(kept);
        power += scale * level / static_cast<double>(kept);
        snr += (level / floor - 1) / static_cast<double>(kept);

        const Index column = channel * all + antennas.antennas()[i];
        found.noise_powers[column] =
            narrow(scale * (floor + std::max(0.0, d_channel.folded(i, i).real())));
        for (Index j = 0; j < kept; ++j) {
            const std::complex<double> noise_part =
                correlated || i == j ? pooled.true_floor * noise.covariance()(j, i) : 0;
            const std::complex<double> entry = (d_channel.own(j, i) - noise_part) * width *
                                               std::sqrt(antennas.typical(i) * antennas.typical(j));
            found.signal_covariances[column * all + antennas.antennas()[j]] = {
                narrow(entry.real()), narrow(entry.imag())};
        }
    }
    found.snapshots[channel] = static_cast<float>(d_channel.snapshots);
    found.floor_db[channel] = detection::to_db(noise_power);
    // Unmixing leaves an error on a quiet channel that can exceed its power.
    const bool unmixed = !d_settings.is_full_rate();
    found.power_db[channel] = detection::to_db(std::max(power, unmixed ? noise_power / 4 : 0));
    found.snr_db[channel] = detection::to_db(std::max({snr, pooled.lift - 1, least_snr}));
}

const char* channel_judge::explain(floor_fault fault) const
{
    switch (fault) {
    case floor_fault::too_few_cells:
        return "too little of the band or of the period is seen to find the floor, so no channel "
               "is "
               "called free: use more segments, a longer segment or --floor-from";
    case floor_fault::filter_or_signal:
        return "the middle of the band stands above its edges, as from a filter or from a wide "
               "signal, so no channel is called free: give --passband or --floor-from";
    case floor_fault::lifted:
        return "the whole band rose above its floor, as from a wide signal or a change of gain, so "
               "no channel is called free meanwhile: fix the gain, or sample a wider band";
    case floor_fault::coherent:
        return "even the quietest channels are coherent between the antennas, as from a signal "
               "that "
               "fills the band, so no channel is called free: sample a wider band";
    case floor_fault::gap:
        return "some samples are zeros, as where a radio has lost them, so no channel is called "
               "free in that period";
    default:
        if (d_settings.has_sampler()) {
            return "the band is fuller than this sampler can resolve, so no channel is called "
                   "free: sample with more branches, or filter the band";
        }
        return !d_settings.is_full_rate()
                   ? "the band is too full for this compression, so no channel is called free: "
                     "lower the compression"
                   : "the band is too full to show its floor, so no channel is called free: sample "
                     "a wider band, or give --floor-from";
    }
}

} // namespace gr::csl::kernel
