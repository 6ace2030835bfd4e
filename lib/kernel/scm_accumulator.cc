// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/scm_accumulator.h>

#include "kernel/antenna_batch.h"
#include "kernel/correlation.h"
#include "kernel/rank_rule.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::csl::kernel {

namespace {

// Long enough for BLAS to reach its speed, short enough for the cache and for single precision.
constexpr std::int64_t longest_batch = 256;
constexpr double dead_below = 1e-5; // of the strongest antenna's power

int batch_length(const settings& sizes)
{
    const std::int64_t batches = (sizes.segments() + longest_batch - 1) / longest_batch;
    return static_cast<int>((sizes.segments() + batches - 1) / batches);
}

//! Sums over segments, each weighted by what forgetting has left of it.
struct sums {
    sums(Index dimension, Index antennas) : scm(dimension, dimension), spatial(antennas, antennas)
    {
        clear();
    }
    void clear()
    {
        scm.setZero();
        spatial.setZero();
        energy = weight = squared_weight = 0;
    }
    void fade_and_add(double kept, const sums& other)
    {
        scm = kept * scm + other.scm;
        spatial = kept * spatial + other.spatial;
        energy = kept * energy + other.energy;
        weight = kept * weight + other.weight;
        squared_weight = kept * kept * squared_weight + other.squared_weight;
    }

    Eigen::MatrixXcd scm;
    Eigen::MatrixXcd spatial; // antenna by antenna, summed over the sub-samples
    double energy = 0;
    double weight = 0;
    double squared_weight = 0;
};

} // namespace

class scm_accumulator::impl
{
public:
    impl(const kernel::settings& settings, const scm_options& options)
        : sizes(settings), pairs(settings, options), d_forgetting(options.forgetting),
          d_exact(options.exact_paper), d_length(settings.subsamples()),
          d_batch_length(batch_length(settings)), d_period(pairs.dimension, settings.antennas()),
          d_past(d_forgetting > 0 ? pairs.dimension : 0, settings.antennas()),
          d_energy(Eigen::ArrayXd::Zero(settings.antennas())), d_gains(d_energy),
          d_product(pairs.dimension, pairs.dimension), d_partners(d_length, d_batch_length)
    {
        require(d_forgetting >= 0 && d_forgetting < 1,
                "forgetting must be at least 0 and below 1, such as 0.9, not ",
                d_forgetting);
        use_one_blas_thread();
        for (int m = 0; m < settings.antennas(); ++m) {
            d_batches.emplace_back(settings, pairs.uses(m) ? d_batch_length : 0, !d_exact);
            if (pairs.uses(m)) {
                d_used.push_back(m);
            }
        }
        d_result.values.resize(d_product.size());
    }

    void add(const sample* const* antennas, std::int64_t segments)
    {
        for (std::int64_t done = 0; done < segments;) {
            const auto count =
                static_cast<int>(std::min<std::int64_t>(segments - done, d_batch_length - d_held));
            for (const int m : d_used) {
                d_batches[m].put(antennas[m] + done * d_length, d_held, count);
            }
            done += count;
            d_held += count;
            if (d_held == d_batch_length) {
                flush();
            }
        }
    }

    const period_matrix& finish()
    {
        flush();
        period_facts& facts = d_result.facts = {};
        facts.method = pairs.method;
        facts.exact_paper = d_exact;
        facts.valid = d_valid;
        facts.dimension = pairs.dimension;
        facts.dead = d_valid ? dead() : 0;
        if (d_valid && d_energy.maxCoeff() > 0) {
            d_period.energy = live_mean_energy();
            if (d_forgetting > 0) {
                d_past.fade_and_add(d_forgetting, d_period);
            }
            write(d_forgetting > 0 ? d_past : d_period);
        } else {
            std::fill(d_result.values.begin(), d_result.values.end(), sample());
        }
        abandon();
        return d_result;
    }

    void abandon()
    {
        if (d_period.weight > 0) {
            d_period.clear();
        }
        d_energy.setZero();
        d_periodic_energy = 0;
        d_held = 0;
        d_valid = true;
    }

    void reset()
    {
        abandon();
        d_past.clear();
    }

    const kernel::settings sizes;
    const kernel::pairing pairs;

private:
    bool live(int antenna) const { return d_energy[antenna] > dead_below * d_energy.maxCoeff(); }

    std::uint64_t dead() const
    {
        std::uint64_t bits = 0;
        for (const int m : d_used) {
            bits |= static_cast<std::uint64_t>(!live(m)) << m;
        }
        return bits;
    }

    double live_mean_energy() const
    {
        const auto alive = d_energy > dead_below * d_energy.maxCoeff();
        return alive.select(d_energy, 0.0).sum() / static_cast<double>(alive.count());
    }

    Eigen::Map<const Eigen::MatrixXcf> batch(int antenna) const
    {
        return {d_batches[antenna].data(), d_length, d_held};
    }

    void flush()
    {
        double strongest = 0;
        for (const int m : d_used) {
            if (d_held > 0 && d_valid && (d_valid = d_batches[m].prepare(d_held))) {
                d_energy[m] += d_batches[m].energy();
                d_periodic_energy += d_batches[m].periodic_energy();
                strongest = std::max(strongest, d_batches[m].energy());
            }
        }
        d_period.weight += d_held;
        d_period.squared_weight += d_held;
        if (d_valid && strongest > 0) {
            choose_gains(strongest);
            d_product.setZero();
            if (pairs.live_pairs(dead()) == 0) {
                multiply_survivors();
            } else if (pairs.stacked()) {
                multiply_stacks();
            } else {
                multiply_pairs();
            }
            d_period.scm += strongest * d_product.cast<std::complex<double>>();
        }
        d_held = 0;
    }

    //! The gains also bring the batch's product near 1, in units of this energy.
    void choose_gains(double unit)
    {
        const double mean = live_mean_energy();
        for (const int m : d_used) {
            const double equaliser = d_exact ? 1 : live(m) ? mean / d_energy[m] : 0;
            d_gains[m] =
                d_batches[m].energy() > 0 ? d_batches[m].scale() * std::sqrt(equaliser / unit) : 0;
        }
    }

    float gain(int u, int v) const { return static_cast<float>(d_gains[u] * d_gains[v]); }

    void multiply_survivors()
    {
        for (const int m : d_used) {
            add_cross_correlation(
                batch(m), batch(m), gain(m, m), d_product.topLeftCorner(d_length, d_length));
        }
    }

    void multiply_stacks()
    {
        for (int row = 0; row < pairs.count(); ++row) {
            for (int column = 0; column < (pairs.hermitian() ? row + 1 : pairs.count()); ++column) {
                const int u = pairs.first + row;
                const int v = pairs.first + column + pairs.shifts.front();
                auto block = d_product.block(row * d_length, column * d_length, d_length, d_length);
                if (pairs.hermitian() && u == v) {
                    add_auto_correlation(batch(u), gain(u, u), block);
                } else {
                    add_cross_correlation(batch(u), batch(v), gain(u, v), block);
                }
            }
        }
    }

    void multiply_pairs()
    {
        for (int u = pairs.first; u <= pairs.last; ++u) {
            if (pairs.hermitian()) {
                add_auto_correlation(batch(u), gain(u, u), d_product);
            } else if (pairs.shifts.size() == 1) {
                const int v = u + pairs.shifts.front();
                add_cross_correlation(batch(u), batch(v), std::conj(weigh(u, v)), d_product);
            } else {
                // Adding the partners first leaves one product for each antenna.
                auto partners = d_partners.leftCols(d_held);
                std::fill_n(reinterpret_cast<float*>(partners.data()), 2 * held_items(), 0.0F);
                for (const int shift : pairs.shifts) {
                    const sample weight = weigh(u, u + shift);
                    cblas_caxpy(
                        held_items(), &weight, batch(u + shift).data(), 1, partners.data(), 1);
                }
                add_cross_correlation(batch(u), partners, 1, d_product);
            }
        }
    }

    //! The factor on antenna v that equalises it and turns it into phase with u, so that the pairs
    //! add up instead of cancelling. Call once for each pair and batch.
    sample weigh(int u, int v)
    {
        if (d_exact || gain(u, v) == 0) {
            return gain(u, v);
        }
        sample inner;
        cblas_cdotc_sub(held_items(), batch(v).data(), 1, batch(u).data(), 1, &inner);
        d_period.spatial(u, v) +=
            std::complex<double>(inner) * (d_batches[u].scale() * d_batches[v].scale());
        // Where the data show no phase, this keeps the paper's: zero.
        const double chance = std::sqrt(d_energy[u] * d_energy[v] /
                                        (d_period.weight * static_cast<double>(d_length)));
        const double phase =
            std::arg(d_period.spatial(u, v) + d_forgetting * d_past.spatial(u, v) + chance);
        return std::polar(gain(u, v), static_cast<float>(phase));
    }

    int held_items() const { return static_cast<int>(d_held * d_length); }

    void write(const sums& total)
    {
        constexpr double safe_power = 1e10;
        period_facts& facts = d_result.facts;
        facts.power = total.energy / (total.weight * static_cast<double>(d_length));
        facts.periodic_power = facts.power * d_periodic_energy / d_energy.sum();
        facts.scale = facts.power > 1 / safe_power && facts.power < safe_power ? 1 : facts.power;
        facts.unpaired = pairs.live_pairs(facts.dead) == 0;
        facts.noise = model_noise(pairs, facts, total.weight, total.squared_weight);
        Eigen::Map<Eigen::MatrixXcf> scm(d_result.values.data(), pairs.dimension, pairs.dimension);
        scm = (total.scm * (1 / (total.weight * facts.scale))).cast<sample>();
        for (Index column = 1; pairs.hermitian() && column < scm.cols(); ++column) {
            scm.col(column).head(column) = scm.row(column).head(column).adjoint();
        }
    }

    double d_forgetting;
    bool d_exact;
    Index d_length;
    int d_batch_length;
    int d_held = 0;
    bool d_valid = true;
    std::vector<int> d_used;
    std::vector<antenna_batch> d_batches;
    sums d_period;
    sums d_past;
    Eigen::ArrayXd d_energy;      // of each antenna in this period
    double d_periodic_energy = 0; // of them all
    Eigen::ArrayXd d_gains;
    Eigen::MatrixXcf d_product;
    Eigen::MatrixXcf d_partners;
    period_matrix d_result;
};

scm_accumulator::scm_accumulator(const kernel::settings& settings, const scm_options& options)
    : d_impl(std::make_unique<impl>(settings, options))
{
}

scm_accumulator::~scm_accumulator() = default;

const settings& scm_accumulator::settings() const
{
    return d_impl->sizes;
}

const pairing& scm_accumulator::pairing() const
{
    return d_impl->pairs;
}

void scm_accumulator::add(const sample* const* antennas, std::int64_t segments)
{
    d_impl->add(antennas, segments);
}

const period_matrix& scm_accumulator::finish()
{
    return d_impl->finish();
}

void scm_accumulator::abandon()
{
    d_impl->abandon();
}

void scm_accumulator::reset()
{
    d_impl->reset();
}

} // namespace gr::csl::kernel
