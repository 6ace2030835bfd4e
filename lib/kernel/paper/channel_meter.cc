// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/channel_meter.h"

#include "kernel/math/quantile.h"

#include <algorithm>

namespace gr::csl::kernel {

namespace {

// Further below the total power than this, what is left is the fit's own error.
constexpr double least_checked_floor = 1e-6;
// Beyond this, the covariances would not fit a float.
constexpr double most_power = 1e30;
constexpr double least_share = 1e-30;

//! The ratio of floors, measured on this many sub-samples, that is neither chance nor drift.
double least_rise(double items)
{
    return 2 * (1 + 8 / std::sqrt(items));
}

int atoms_in(const channel_dictionary& dictionary, const std::vector<int>& groups)
{
    int atoms = 0;
    for (const int index : groups) {
        atoms += dictionary.groups()[index].count;
    }
    return atoms;
}

} // namespace

void channel_meter::run(channel_dictionary& dictionary,
                        const period_matrix& subsamples,
                        std::vector<int>& groups,
                        detection& found)
{
    const period_facts& facts = subsamples.facts;
    d_antennas.clear();
    for (int m = 0; m < d_sizes.antennas(); ++m) {
        if (has_antenna(facts.sketched, m)) {
            d_antennas.push_back(m);
        }
    }
    const auto antennas = static_cast<Index>(d_antennas.size());
    const Eigen::Map<const Eigen::MatrixXcf> sketch(subsamples.sketch.data(),
                                                    dictionary.rows(),
                                                    static_cast<Index>(subsamples.sketch.size()) /
                                                        dictionary.rows());

    d_fit.run(dictionary, sketch, antennas, groups, facts.noise_power / facts.power);
    d_columns = sketch.cols() / antennas;
    const Index checked = std::min(d_columns, coherence_check::most_columns);
    auto residual = d_residual.shape(dictionary.rows(), antennas * checked);
    d_fit.residual(checked, residual);
    d_shares.resize(antennas);
    for (Index m = 0; m < antennas; ++m) {
        d_shares[m] = residual.middleCols(m * checked, checked).squaredNorm() + least_share;
    }
    d_shares /= d_shares.mean();

    if (antennas > 1 && d_fit.floor() > least_checked_floor) {
        const std::size_t known = groups.size();
        d_check.run(dictionary, residual, antennas);
        heed_check(dictionary, groups, found);
        if (groups.size() > known) {
            d_fit.run(dictionary, sketch, antennas, groups, d_fit.floor());
        }
    }
    const double floor = std::max(d_fit.floor(), least_checked_floor) * facts.power;
    if (has_risen(floor, static_cast<double>(sketch.size())) &&
        d_fit.floor() > least_checked_floor && !found.overloaded) {
        found.distrust_floor("the floor has risen across the band, as under a wide signal, so no "
                             "channel is known to be free: use the array method, and a fixed gain");
    }
    if (!found.overloaded && has_wide_burst(static_cast<double>(dictionary.rows() * antennas))) {
        found.distrust_floor("a burst covered the whole band, so no channel is known to be free: "
                             "use the array method to measure it");
    }
    write_levels(dictionary, facts, groups, found);
}

//! Against the lower quartile of the last periods, which a lasting change of gain soon becomes.
bool channel_meter::has_risen(double floor, double items)
{
    constexpr std::size_t remembered = 12;
    d_sorted = d_past_floors;
    const bool risen = !d_sorted.empty() && floor > least_rise(items) * quantile(d_sorted, 0.25);
    if (d_past_floors.size() == remembered) {
        d_past_floors.erase(d_past_floors.begin());
    }
    d_past_floors.push_back(floor);
    return risen;
}

//! A burst that fills the band evenly is white, like the floor, but lies in few of the columns.
bool channel_meter::has_wide_burst(double items)
{
    // Less of a column than this may be the splatter of a signal that was found.
    constexpr double least_left_share = 0.25;
    d_fit.column_energies(d_energies, d_left);
    d_sorted = d_left;
    const double usual = median(d_sorted);
    for (std::size_t k = 0; k < d_left.size(); ++k) {
        if (d_left[k] > std::max(least_rise(items) * usual, least_left_share * d_energies[k])) {
            return true;
        }
    }
    return false;
}

void channel_meter::heed_check(const channel_dictionary& dictionary,
                               std::vector<int>& groups,
                               detection& found) const
{
    const std::size_t known = groups.size();
    for (int index = 0; index < static_cast<int>(dictionary.groups().size()); ++index) {
        const int channel = dictionary.groups()[index].channel;
        if (d_check.stands_out(index) && channel >= 0 && found.score[channel] <= found.threshold) {
            groups.push_back(index);
            found.unknown.push_back(channel);
        }
    }
    // Beyond half the dimensions, a sparse solution need not be the only one.
    const bool crowded =
        d_check.varied() || (groups.size() > known && d_sizes.compression() > 1 &&
                             2 * atoms_in(dictionary, groups) >= dictionary.rows());
    std::sort(found.unknown.begin(), found.unknown.end());
    found.unknown.erase(std::unique(found.unknown.begin(), found.unknown.end()),
                        found.unknown.end());
    if (crowded || d_check.coherent()) {
        groups.resize(known);
    }
    if (crowded && !found.overloaded) {
        found.distrust_floor(crowded_warning);
    } else if (d_check.coherent() && !found.overloaded) {
        found.distrust_floor(
            "the antennas agree across the whole band, so signals fill it and no "
            "channel is known to be free: sample a wider band, or use the array method");
    }
}

void channel_meter::write_levels(const channel_dictionary& dictionary,
                                 const period_facts& facts,
                                 const std::vector<int>& groups,
                                 detection& found)
{
    const Index size = d_sizes.antennas();
    const double floor = d_fit.floor() * d_sizes.relative_width();
    const double unit = std::min(facts.power, most_power);
    found.floor_db.assign(d_sizes.channels(), detection::to_db(floor * facts.power));
    found.power_db = found.floor_db;
    found.snr_db.assign(d_sizes.channels(), detection::silence_db);
    found.signal_covariances.assign(d_sizes.channels() * size * size, sample());
    for (std::size_t place = 0; place < groups.size(); ++place) {
        const int channel = dictionary.groups()[groups[place]].channel;
        if (channel < 0) {
            continue;
        }
        const double power = d_fit.measure(place, d_shares, d_covariance);
        found.power_db[channel] = detection::to_db((floor + power) * facts.power);
        found.snr_db[channel] = detection::to_db(power / floor);
        Eigen::Map<Eigen::MatrixXcf> covariance(
            &found.signal_covariances[channel * size * size], size, size);
        covariance(d_antennas, d_antennas) = (d_covariance * unit).cast<sample>();
    }
    // The chips fold the whole band's noise onto each channel.
    found.noise_powers.assign(d_sizes.channels() * size, 0.0F);
    Eigen::Map<Eigen::ArrayXXf> noise(found.noise_powers.data(), size, d_sizes.channels());
    for (Index place = 0; place < d_shares.size(); ++place) {
        noise.row(d_antennas[place]) =
            static_cast<float>(d_shares[place] * floor * d_sizes.compression() * unit);
    }
    const double atoms = d_sizes.relative_width() * d_sizes.segment_length();
    found.snapshots.assign(d_sizes.channels(),
                           static_cast<float>(atoms * static_cast<double>(d_columns)));
}

} // namespace gr::csl::kernel
