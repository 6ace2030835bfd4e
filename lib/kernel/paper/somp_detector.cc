// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/somp_detector.h>

#include "kernel/paper/leakage.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::csl::kernel {

namespace {

// A large support that leaves this share of the mean energy in each other dimension has not held
// every signal.
constexpr double most_left = 0.1;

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
          d_pursuit(std::in_place, sizes, !d_exact), d_leakage(sizes),
          d_atom_energy(sizes.segment_length()), d_atom_power(sizes.segment_length())
    {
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
        decide(facts);
        return d_found;
    }

    std::vector<double> energy;

private:
    void warn(const period_facts& facts, std::uint64_t clipped)
    {
        for (int m = 0; m < d_sizes.antennas(); ++m) {
            if (has_antenna(facts.dead, m)) {
                d_found.warn_dead(m);
            } else if (has_antenna(clipped, m)) {
                d_found.warn_clipped(m, false);
            }
        }
        if (facts.unpaired) {
            d_found.warnings.emplace_back("every antenna pair holds a dead antenna, so the live "
                                          "ones are correlated with themselves");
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
        for (Index i = 0; i < coefficients.cols(); ++i) {
            const int atom = d_pursuit->atoms()[i];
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

    void decide(const period_facts& facts)
    {
        const auto& groups = d_pursuit->dictionary().groups();
        const std::vector<double>& own_energy = d_leakage.discount(*d_pursuit, facts);
        int occupied_atoms = 0;
        bool unexplained = false;
        for (std::size_t index = 0; index < groups.size(); ++index) {
            const pursuit::fit& fit = d_pursuit->fits()[index];
            const double score = fit.score(own_energy[index]);
            const bool occupied = score > d_found.threshold;
            occupied_atoms += occupied ? groups[index].count : 0;
            const double left_per_dimension = (fit.inside + fit.outside) / fit.dimension;
            unexplained |= !fit.chosen &&
                           (occupied || (!d_pursuit->atoms().empty() &&
                                         left_per_dimension > most_left / d_sizes.subsamples()));
            if (const int channel = groups[index].channel; channel >= 0) {
                d_found.score[channel] = static_cast<float>(score);
                if (occupied) {
                    d_found.occupied.push_back(channel);
                }
            }
        }
        // Beyond half the dimensions, a sparse solution need not be the only one.
        const bool crowded = d_pursuit->full() || 2 * occupied_atoms >= d_sizes.subsamples();
        d_found.overloaded = crowded && unexplained && d_sizes.compression() > 1;
    }

    settings d_sizes;
    bool d_exact = false;
    std::optional<pursuit> d_pursuit;
    leakage d_leakage;
    products::scratch d_weighted;
    std::vector<double> d_norms;
    double d_total = 0;
    Eigen::ArrayXd d_atom_energy; // of Z, as the paper has it
    Eigen::ArrayXd d_atom_power;  // in proportion to the signals' power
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
