// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/somp_detector.h>

#include "kernel/pursuit.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::csl::kernel {

namespace {

// A tone between two atoms puts 0.125 / k^2 of their energy into the atom k places away. The rest
// is a margin for the scatter of Z.
constexpr double leakage_bound = 0.3;
// Equal neighbours leak into each other too, but neither is there only because of the other.
constexpr double least_masking_ratio = 2;
constexpr double rounding = 1e-9;

const settings& checked(const settings& sizes)
{
    const double atoms = std::ceil(sizes.relative_width() * sizes.segment_length() - 1e-6);
    require(atoms < sizes.subsamples(),
            "the paper's methods need more sub-samples in a segment (",
            sizes.subsamples(),
            ") than a channel has frequency bins (",
            atoms,
            "): use more channels or less compression");
    require(sizes.subsamples() <= pairing::max_dimension,
            "the paper's methods take at most ",
            pairing::max_dimension,
            " sub-samples in a segment: use a shorter segment length or more compression");
    return sizes;
}

} // namespace

class somp_detector::impl
{
public:
    explicit impl(const settings& sizes)
        : energy(sizes.channels()), d_sizes(checked(sizes)),
          d_pursuit(std::in_place, sizes, !d_exact), d_atom_energy(sizes.segment_length()),
          d_atom_power(sizes.segment_length()), d_atom_level(sizes.segment_length()),
          d_leakage(Eigen::ArrayXd::Zero(sizes.segment_length()))
    {
        use_one_blas_thread();
        const auto length = static_cast<double>(sizes.segment_length());
        for (int distance = 1; distance < sizes.segment_length(); ++distance) {
            d_leakage[distance] =
                leakage_bound * std::pow(pi / length / std::sin(pi * distance / length), 2);
        }
    }

    const detection&
    detect(const period_matrix& subsamples, const decision_rule& rule, std::uint64_t clipped)
    {
        const period_facts& facts = subsamples.facts;
        const auto items = static_cast<Index>(subsamples.values.size());
        require(facts.dimension > 0 && facts.dimension % d_sizes.subsamples() == 0 && items > 0 &&
                    items % facts.dimension == 0,
                "the input is not clean sub-samples made with these settings");
        d_found.clear(d_sizes.channels());
        d_found.threshold = rule.threshold ? *rule.threshold : normal_threshold(rule.pfa);
        std::fill(energy.begin(), energy.end(), 0.0);
        if (!facts.valid) {
            d_found.invalidate();
            return d_found;
        }
        warn(facts, clipped);
        if (facts.exact_paper != d_exact) {
            d_exact = facts.exact_paper;
            d_pursuit.emplace(d_sizes, !d_exact);
        }
        if (!weigh(subsamples)) {
            std::fill(d_found.power_db.begin(),
                      d_found.power_db.end(),
                      detection::to_db(facts.power * d_sizes.relative_width()));
            return d_found;
        }
        d_pursuit->run(d_weighted.view());
        measure(facts);
        decide();
        return d_found;
    }

    std::vector<double> energy;

private:
    void warn(const period_facts& facts, std::uint64_t clipped)
    {
        for (int m = 0; m < d_sizes.antennas(); ++m) {
            if (((facts.dead >> m) & 1U) != 0) {
                d_found.warn_dead(m);
            } else if (((clipped >> m) & 1U) != 0) {
                d_found.warn_clipped(m, false);
            }
        }
        if (facts.power > 0 && facts.noise.dimension == 0) {
            d_found.warnings.emplace_back("every antenna pair holds a dead antenna, so nothing can "
                                          "be found: choose another subarray or method");
        }
    }

    //! Scales the sub-samples to unit energy. False if they have none.
    bool weigh(const period_matrix& subsamples)
    {
        const Index size = subsamples.facts.dimension;
        const Index rows = d_sizes.subsamples();
        const Eigen::Map<const Eigen::MatrixXcf> vectors(
            subsamples.values.data(), size, static_cast<Index>(subsamples.values.size()) / size);
        auto weighted = d_weighted.shape(size, vectors.cols());
        d_norms.resize(vectors.cols());
        d_total = 0;
        for (Index k = 0; k < vectors.cols(); ++k) {
            d_norms[k] = vectors.col(k).cast<std::complex<double>>().norm();
            d_total += column_energy(k);
        }
        require(std::isfinite(d_total), "the clean sub-samples hold NaN or Inf");
        for (Index k = 0; k < vectors.cols(); ++k) {
            const double gain =
                d_norms[k] > 0 ? std::sqrt(column_energy(k) / d_total) / d_norms[k] : 0;
            weighted.col(k) = (vectors.col(k).cast<std::complex<double>>() * gain).cast<sample>();
        }
        d_weighted.shape(rows, vectors.size() / rows);
        return d_total > 0;
    }

    //! A vector's norm is a power already. Squaring it, as the paper does, doubles in decibels how
    //! far a strong signal's leakage stands over a weak signal.
    double column_energy(Index k) const { return d_exact ? d_norms[k] * d_norms[k] : d_norms[k]; }

    void measure(const period_facts& facts)
    {
        const auto coefficients = d_pursuit->coefficients();
        const Index stacked = facts.dimension / d_sizes.subsamples();
        d_atom_energy.setZero();
        d_atom_power.setZero();
        d_atom_level.setZero();
        for (Index i = 0; i < coefficients.cols(); ++i) {
            const int atom = d_pursuit->atoms()[i];
            d_atom_level[atom] = coefficients.col(i).squaredNorm();
            for (Index k = 0; k < static_cast<Index>(d_norms.size()) && d_norms[k] > 0; ++k) {
                const double share =
                    coefficients.col(i).segment(k * stacked, stacked).squaredNorm() * d_total /
                    column_energy(k);
                d_atom_power[atom] += share * d_norms[k];
                d_atom_energy[atom] += share * d_norms[k] * d_norms[k];
            }
        }
        // What is not noise is shared among the support, so the channels add up to the total.
        const double recovered = d_atom_power.sum();
        const double noise = recovered > 0 ? facts.noise_power : facts.power;
        const double signal = recovered > 0 ? (facts.power - noise) / recovered : 0;
        for (const auto& group : d_pursuit->dictionary().groups()) {
            if (group.channel >= 0) {
                energy[group.channel] = d_atom_energy.segment(group.first, group.count).mean() *
                                        facts.scale * facts.scale /
                                        static_cast<double>(coefficients.rows());
                d_found.power_db[group.channel] =
                    detection::to_db(noise * d_sizes.relative_width() +
                                     signal * d_atom_power.segment(group.first, group.count).sum());
            }
        }
    }

    void decide()
    {
        const auto& groups = d_pursuit->dictionary().groups();
        for (std::size_t index = 0; index < groups.size(); ++index) {
            const pursuit::fit& fit = d_pursuit->fits()[index];
            const double score =
                share_test(fit.traces, fit.dimension)
                    .score(without_leakage(groups[index], fit), fit.outside + rounding, fit.width);
            const bool occupied = score > d_found.threshold;
            d_found.overloaded |= occupied && !fit.chosen && d_pursuit->full();
            if (const int channel = groups[index].channel; channel >= 0) {
                d_found.score[channel] = static_cast<float>(score);
                if (occupied) {
                    d_found.occupied.push_back(channel);
                }
            }
        }
    }

    //! A group's energy, less what stronger signals that are not periodic in the segment spill in.
    double without_leakage(const channel_dictionary::group& group, const pursuit::fit& fit) const
    {
        if (!(fit.gain > 0) || fit.width >= fit.dimension) {
            return fit.inside;
        }
        const double own_level = fit.inside / (fit.gain * group.count);
        const auto& groups = d_pursuit->dictionary().groups();
        double leaked = 0;
        for (std::size_t index = 0; index < groups.size(); ++index) {
            const auto& source = groups[index];
            if (!d_pursuit->fits()[index].chosen || source.first == group.first ||
                d_atom_level.segment(source.first, source.count).mean() <
                    least_masking_ratio * own_level) {
                continue;
            }
            for (int atom = source.first; atom < source.first + source.count; ++atom) {
                const Index distance = (group.first - atom + d_leakage.size()) % d_leakage.size();
                leaked += d_atom_level[atom] * d_leakage.segment(distance, group.count).sum();
            }
        }
        leaked *= fit.gain;
        const double chance = (fit.outside + rounding) * fit.width / (fit.dimension - fit.width);
        return std::max(fit.inside - leaked, fit.inside * chance / (chance + leaked));
    }

    settings d_sizes;
    bool d_exact = false;
    std::optional<pursuit> d_pursuit;
    products::scratch d_weighted;
    std::vector<double> d_norms;
    double d_total = 0;
    Eigen::ArrayXd d_atom_energy; // of Z, as the paper has it
    Eigen::ArrayXd d_atom_power;  // in proportion to the signals' power
    Eigen::ArrayXd d_atom_level;  // as the pursuit saw it
    Eigen::ArrayXd d_leakage;     // by distance in atoms, round the band
    detection d_found;
};

somp_detector::somp_detector(const kernel::settings& settings)
    : d_impl(std::make_unique<impl>(settings))
{
}

somp_detector::~somp_detector() = default;

const detection& somp_detector::detect(const period_matrix& subsamples,
                                       const decision_rule& rule,
                                       std::uint64_t clipped)
{
    return d_impl->detect(subsamples, rule, clipped);
}

const std::vector<double>& somp_detector::energy() const
{
    return d_impl->energy;
}

} // namespace gr::csl::kernel
