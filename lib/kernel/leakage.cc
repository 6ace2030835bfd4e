// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/leakage.h"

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

} // namespace

leakage::leakage(const settings& sizes)
    : d_folded_share(1 - 1 / sizes.compression()),
      d_by_distance(Eigen::ArrayXd::Zero(sizes.segment_length())), d_levels(d_by_distance)
{
    const double step = pi / sizes.segment_length();
    for (int distance = 1; distance < sizes.segment_length(); ++distance) {
        d_by_distance[distance] = neighbour_bound * std::pow(step / std::sin(step * distance), 2);
    }
}

const std::vector<double>& leakage::discount(pursuit& finished)
{
    const auto coefficients = finished.coefficients();
    d_levels.setZero();
    for (Index i = 0; i < coefficients.cols(); ++i) {
        d_levels[finished.atoms()[i]] = coefficients.col(i).squaredNorm();
    }
    const std::vector<pursuit::fit>& fits = finished.fits();
    d_energy.resize(fits.size());
    double unexplained = 0;
    for (std::size_t index = 0; index < fits.size(); ++index) {
        d_energy[index] = spill_into(finished, index);
        unexplained += fits[index].chosen ? 0 : std::min(d_energy[index], fits[index].inside);
    }
    for (std::size_t index = 0; index < fits.size(); ++index) {
        const pursuit::fit& fit = fits[index];
        const double ratio =
            static_cast<double>(fit.width) / std::max(1, fit.dimension - fit.width);
        // The chips fold what the support left of the spill onto every channel, and less evenly
        // than they fold noise.
        const double folded =
            d_folded_share * ratio * std::min(usual_share_of_bound * unexplained, fit.outside);
        const double spill = d_energy[index] + folded;
        const double chance = ratio * fit.outside;
        // The second form keeps the order of the channels that the first would take below zero.
        d_energy[index] =
            chance > 0 ? std::max(fit.inside - spill, fit.inside * chance / (chance + spill)) : 0;
    }
    return d_energy;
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
