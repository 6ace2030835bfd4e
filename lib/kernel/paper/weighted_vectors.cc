// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/weighted_vectors.h"

#include "kernel/require.h"

#include <gnuradio/csl/kernel/detection.h>

namespace gr::csl::kernel {

weighted_vectors::weighted_vectors(const settings& sizes)
    : d_rows(sizes.subsamples()), d_channel_width(sizes.relative_width()),
      d_atom_energy(sizes.segment_length()), d_atom_power(sizes.segment_length())
{
}

bool weighted_vectors::weigh(const period_matrix& subsamples)
{
    const Index size = subsamples.facts.dimension;
    const Eigen::Map<const Eigen::MatrixXcf> vectors(
        subsamples.values.data(), size, static_cast<Index>(subsamples.values.size()) / size);
    auto weighted = d_weighted.shape(size, vectors.cols());
    d_exact = subsamples.facts.exact_paper;
    d_norms.resize(vectors.cols());
    d_total = 0;
    for (Index k = 0; k < vectors.cols(); ++k) {
        d_norms[k] = vectors.col(k).cast<std::complex<double>>().norm();
        d_total += energy_of(k);
    }
    require(std::isfinite(d_total), "the clean sub-samples hold NaN or Inf");
    for (Index k = 0; k < vectors.cols(); ++k) {
        const double gain = d_norms[k] > 0 ? std::sqrt(energy_of(k) / d_total) / d_norms[k] : 0;
        weighted.col(k) = (vectors.col(k).cast<std::complex<double>>() * gain).cast<sample>();
    }
    d_weighted.shape(d_rows, vectors.size() / d_rows);
    return d_total > 0;
}

void weighted_vectors::measure(pursuit& finished,
                               const period_facts& facts,
                               std::vector<double>& energy,
                               std::vector<float>& power_db)
{
    const auto coefficients = finished.coefficients();
    const Index stacked = facts.dimension / d_rows;
    d_atom_energy.setZero();
    d_atom_power.setZero();
    for (Index i = 0; i < coefficients.cols(); ++i) {
        const int atom = finished.atoms()[i];
        for (Index k = 0; k < d_norms.size() && d_norms[k] > 0; ++k) {
            const double share = coefficients.col(i).segment(k * stacked, stacked).squaredNorm() *
                                 d_total / energy_of(k);
            d_atom_power[atom] += share * d_norms[k];
            d_atom_energy[atom] += share * d_norms[k] * d_norms[k];
        }
    }
    // What is not noise is shared among the support, so the channels add up to the total.
    const double recovered = d_atom_power.sum();
    const double noise = recovered > 0 ? facts.noise_power : facts.power;
    const double signal = recovered > 0 ? (facts.power - noise) / recovered : 0;
    const auto& groups = finished.dictionary().groups();
    for (std::size_t index = 0; index < groups.size(); ++index) {
        const auto& group = groups[index];
        if (group.channel >= 0 && !finished.nulls().holds(index)) {
            energy[group.channel] = d_atom_energy.segment(group.first, group.count).mean() *
                                    facts.scale * facts.scale /
                                    static_cast<double>(coefficients.rows());
            power_db[group.channel] =
                detection::to_db(noise * d_channel_width +
                                 signal * d_atom_power.segment(group.first, group.count).sum());
        }
    }
}

} // namespace gr::csl::kernel
