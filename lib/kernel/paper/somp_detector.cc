// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/somp_detector.h>

#include "kernel/math/one_blas_thread.h"
#include "kernel/paper/channel_meter.h"
#include "kernel/paper/leakage.h"
#include "kernel/paper/weighted_vectors.h"
#include "kernel/require.h"

#include <algorithm>
#include <bitset>

namespace gr::csl::kernel {

namespace {

// A large support that leaves this share of the mean energy in each other dimension has not held
// every signal.
constexpr double most_left = 0.1;
// Energies, against that of a vector of noise: of a signal worth nulling, and of what may be left.
constexpr double least_nulled = 20;
constexpr double tolerated_leakage = 0.05;
// Further below the strongest than this, a group may hold only its leakage.
constexpr double nulled_together = 0.1;
constexpr double least_nulled_score = 5;
// A channel is unknown if the nulls and the support leave less than this share of its atoms.
constexpr double least_gain = 0.02;

const settings& checked(const settings& sizes)
{
    require(sizes.front_end().memory() == 0,
            "the paper's methods take each segment alone, but this sampler's filter remembers ",
            sizes.front_end().memory(),
            " samples of the segment before: use the array method");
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
          d_pursuit(std::in_place, sizes, !d_exact), d_leakage(sizes), d_vectors(sizes),
          d_meter(sizes)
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
        d_found.impulses = facts.impulses;
        if (facts.exact_paper != d_exact) {
            d_exact = facts.exact_paper;
            d_pursuit.emplace(d_sizes, !d_exact);
        }
        if (!d_vectors.weigh(subsamples)) {
            std::fill(d_found.power_db.begin(),
                      d_found.power_db.end(),
                      detection::to_db(facts.power * d_sizes.relative_width()));
            return d_found;
        }
        d_scores.resize(d_pursuit->dictionary().groups().size());
        d_sure_energy.resize(d_scores.size());
        d_settled.assign(d_scores.size(), false);
        d_pursuit->nulls().clear();
        pursue(facts);
        const bool full = d_pursuit->full();
        // With one antenna, nothing else can tell whether the rest is noise.
        const bool unsure =
            unexplained() || (!facts.as_printed && std::bitset<64>(facts.sketched).count() == 1);
        while (!facts.as_printed && null_strongest()) {
            pursue(facts);
        }
        // Beyond half the dimensions, a sparse solution need not be the only one.
        const bool crowded = 2 * decide(facts.as_printed) >= d_sizes.subsamples() || full;
        if (crowded && unsure && d_sizes.compression() > 1) {
            d_found.distrust_floor(crowded_warning);
        }
        if (!subsamples.sketch.empty()) {
            d_meter.run(d_pursuit->dictionary(), subsamples, d_measured, d_found);
        }
        return d_found;
    }

    void reset() { d_meter.forget_floor(); }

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

    //! Scores the groups that are not nulled.
    void pursue(const period_facts& facts)
    {
        d_pursuit->run(d_vectors.weighted());
        d_vectors.measure(*d_pursuit, facts, energy, d_found.power_db);
        const std::vector<double>& own_energy = d_leakage.discount(*d_pursuit, facts);
        for (std::size_t index = 0; index < own_energy.size(); ++index) {
            const pursuit::fit& fit = d_pursuit->fits()[index];
            const double score = fit.score(own_energy[index]);
            d_scores[index] = d_settled[index] ? std::max(d_scores[index], score) : score;
            d_sure_energy[index] = fit.chosen && score > least_nulled_score ? own_energy[index] : 0;
        }
    }

    //! Nulls the strongest signals, if their leakage could hide others. False if it nulled none.
    bool null_strongest()
    {
        band_nulls& nulls = d_pursuit->nulls();
        const double noise = d_vectors.least_energy();
        const double tolerance = std::max(tolerated_leakage * noise, pursuit::rounding);
        auto strongest = std::max_element(d_sure_energy.begin(), d_sure_energy.end());
        const double least = std::max(least_nulled * noise, *strongest * nulled_together);
        // Nulls take dimensions from their neighbours, so the strongest keep their scores, even
        // those that find no room.
        for (std::size_t index = 0; index < d_settled.size(); ++index) {
            d_settled[index] =
                d_settled[index] || d_sure_energy[index] > *strongest * nulled_together;
        }
        bool added = false;
        while (*strongest > least &&
               nulls.add_group(d_pursuit->dictionary(),
                               static_cast<int>(strongest - d_sure_energy.begin()),
                               d_vectors.weighted(),
                               tolerance)) {
            added = true;
            *strongest = 0;
            strongest = std::max_element(d_sure_energy.begin(), d_sure_energy.end());
        }
        if (added && d_leakage.at_dc() > tolerance) {
            nulls.add_shape(d_leakage.dc());
        }
        return added;
    }

    //! Whether the support, found before any nulls, has left signals out.
    bool unexplained() const
    {
        for (std::size_t index = 0; index < d_scores.size(); ++index) {
            const pursuit::fit& fit = d_pursuit->fits()[index];
            const double left_per_dimension = (fit.inside + fit.outside) / fit.dimension;
            if (!fit.chosen && (d_scores[index] > d_found.threshold ||
                                (!d_pursuit->atoms().empty() &&
                                 left_per_dimension > most_left / d_sizes.subsamples()))) {
                return true;
            }
        }
        return false;
    }

    //! Returns the atoms of the groups in use.
    int decide(bool as_printed)
    {
        const auto& groups = d_pursuit->dictionary().groups();
        int occupied_atoms = 0;
        d_measured.clear();
        for (std::size_t index = 0; index < groups.size(); ++index) {
            const pursuit::fit& fit = d_pursuit->fits()[index];
            const bool occupied = d_scores[index] > d_found.threshold;
            occupied_atoms += occupied ? groups[index].count : 0;
            // A very low threshold must not make the fit larger than the pursuit's.
            if (occupied &&
                (d_settled[index] || fit.chosen || occupied_atoms < d_sizes.subsamples())) {
                d_measured.push_back(static_cast<int>(index));
            }
            if (const int channel = groups[index].channel; channel >= 0) {
                d_found.score[channel] = static_cast<float>(d_scores[index]);
                if (occupied) {
                    d_found.occupied.push_back(channel);
                } else if (!as_printed && fit.gain * d_sizes.compression() < least_gain) {
                    d_found.unknown.push_back(channel);
                }
            }
        }
        return occupied_atoms;
    }

    settings d_sizes;
    bool d_exact = false;
    std::optional<pursuit> d_pursuit;
    leakage d_leakage;
    weighted_vectors d_vectors;
    channel_meter d_meter;
    std::vector<double> d_scores;      // of each group
    std::vector<double> d_sure_energy; // of those in the support that could be nulled, else 0
    std::vector<bool> d_settled;       // those that later pursuits cannot take back
    std::vector<int> d_measured;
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
    const one_blas_thread alone;
    return d_impl->detect(subsamples, rule, clipped);
}

void somp_detector::reset()
{
    d_impl->reset();
}

const std::vector<double>& somp_detector::energy() const
{
    return d_impl->energy;
}

} // namespace gr::csl::kernel
