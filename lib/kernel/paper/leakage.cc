// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/leakage.h"

#include "kernel/paper/antenna_batch.h"

#include <algorithm>

namespace gr::csl::kernel {

namespace {

// A tone between two atoms puts 0.125 / k^2 of their energy into the atom k places away. The rest
// is a margin for the scatter of the coefficients.
constexpr double neighbour_bound = 0.3;
// Equal neighbours leak into each other too, but neither is there only because of the other.
constexpr double least_masking_ratio = 2;
// Summed over many atoms, the spill is near its mean and needs no such margin.
constexpr double usual_share_of_bound = 0.25;
constexpr double dc_margin = 2;

bool touches_dc(const channel_dictionary& dictionary, const channel_dictionary::group& group)
{
    const double bin = 0.99 / dictionary.atoms();
    return dictionary.frequency(group.first) < bin &&
           dictionary.frequency(group.first + group.count - 1) > -bin;
}

} // namespace

leakage::leakage(const settings& sizes)
    : d_folded_share(1 - 1 / sizes.compression()), d_dc_shape(dc_shape(sizes)),
      d_atom(sizes.subsamples()), d_by_distance(Eigen::ArrayXd::Zero(sizes.segment_length())),
      d_levels(d_by_distance)
{
    const double step = pi / sizes.segment_length();
    for (int distance = 1; distance < sizes.segment_length(); ++distance) {
        d_by_distance[distance] = neighbour_bound * std::pow(step / std::sin(step * distance), 2);
    }
}

const std::vector<double>& leakage::discount(pursuit& finished, const period_facts& facts)
{
    const auto coefficients = finished.coefficients();
    d_levels.setZero();
    for (Index i = 0; i < coefficients.cols(); ++i) {
        d_levels[finished.atoms()[i]] = coefficients.col(i).squaredNorm();
    }
    const std::vector<pursuit::fit>& fits = finished.fits();
    // Atoms that the nulls have almost swallowed get large coefficients, and spill no more for
    // that.
    for (std::size_t index = 0; index < fits.size() && finished.nulls().size() > 0; ++index) {
        const auto& group = finished.dictionary().groups()[index];
        if (fits[index].chosen) {
            const double usual_gain = fits[index].dimension / static_cast<double>(d_levels.size());
            d_levels.segment(group.first, group.count) *=
                std::min(1.0, fits[index].gain / usual_gain);
        }
    }
    d_energy.resize(fits.size());
    double unexplained = 0;
    for (std::size_t index = 0; index < fits.size(); ++index) {
        d_energy[index] = spill_into(finished, index);
        unexplained += fits[index].chosen ? 0 : std::min(d_energy[index], fits[index].inside);
    }
    const channel_dictionary& dictionary = finished.dictionary();
    const double periodic = facts.periodic_power;
    d_at_dc = periodic > 0 ? dc_margin * removed_with_dc(finished) * periodic /
                                 std::max(periodic, facts.power - facts.noise_power)
                           : 0;
    for (std::size_t index = 0; index < fits.size(); ++index) {
        const pursuit::fit& fit = fits[index];
        const double ratio =
            static_cast<double>(fit.width) / std::max(1, fit.dimension - fit.width);
        // The chips fold what the support left of the spill onto every channel, and less evenly
        // than they fold noise.
        const double folded =
            d_folded_share * ratio * std::min(usual_share_of_bound * unexplained, fit.outside);
        const double spill = d_energy[index] + folded +
                             (touches_dc(dictionary, dictionary.groups()[index]) ? d_at_dc : 0);
        const double chance = ratio * fit.outside;
        // The second form keeps the order of the channels that the first would take below zero.
        d_energy[index] =
            chance > 0 ? std::max(fit.inside - spill, fit.inside * chance / (chance + spill)) : 0;
    }
    return d_energy;
}

// A tone on the DFT grid does not average out. Removing DC takes away the part of it that the chips
// fold there, and the hole looks like a signal.
double leakage::removed_with_dc(pursuit& finished)
{
    const channel_dictionary& dictionary = finished.dictionary();
    const auto coefficients = finished.coefficients();
    const Eigen::Map<const Eigen::VectorXcf> shape(d_dc_shape.data(), d_atom.size());
    auto along_dc = d_along_dc.shape(coefficients.rows(), 1);
    along_dc.setZero();
    for (Index i = 0; i < coefficients.cols(); ++i) {
        const int atom = finished.atoms()[i];
        const int reach = dictionary.widest(); // leaves out the groups at DC themselves
        if (!touches_dc(dictionary, {atom - reach + 1, 2 * reach - 1, -1})) {
            dictionary.atom(atom, d_atom.data());
            along_dc += coefficients.col(i) * shape.dot(d_atom);
        }
    }
    return along_dc.squaredNorm();
}

double leakage::spill_into(const pursuit& finished, std::size_t index) const
{
    const auto& groups = finished.dictionary().groups();
    const auto& group = groups[index];
    const pursuit::fit& fit = finished.fits()[index];
    double spill = 0;
    for (std::size_t other = 0; other < groups.size(); ++other) {
        const auto& source = groups[other];
        if (other == index || !finished.fits()[other].chosen ||
            d_levels.segment(source.first, source.count).mean() * fit.gain * group.count <
                least_masking_ratio * fit.inside) {
            continue;
        }
        for (int atom = source.first; atom < source.first + source.count; ++atom) {
            const Index distance = group.first - atom + (group.first < atom ? d_levels.size() : 0);
            spill += d_levels[atom] * d_by_distance.segment(distance, group.count).sum();
        }
    }
    return spill * fit.gain;
}

} // namespace gr::csl::kernel
