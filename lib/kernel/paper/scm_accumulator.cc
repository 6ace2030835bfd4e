// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/scm_accumulator.h>

#include "kernel/math/one_blas_thread.h"
#include "kernel/paper/batch_correlator.h"
#include "kernel/paper/rank_rule.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::csl::kernel {

class scm_accumulator::impl
{
public:
    impl(const kernel::settings& settings, const scm_options& options)
        : sizes(settings), pairs(settings, options), d_forgetting(options.forgetting),
          d_exact(options.exact_paper), d_batches(settings, pairs, options),
          d_sum(Eigen::MatrixXcd::Zero(pairs.dimension, pairs.dimension))
    {
        require(d_forgetting >= 0 && d_forgetting < 1,
                "forgetting must be at least 0 and below 1, such as 0.9, not ",
                d_forgetting);
        if (d_forgetting > 0) {
            d_faded_sum = d_sum;
        }
        d_result.values.resize(d_sum.size());
    }

    void add(const sample* const* antennas, std::int64_t segments)
    {
        for (std::int64_t done = 0; done < segments;) {
            const auto count =
                static_cast<int>(std::min<std::int64_t>(segments - done, d_batches.room()));
            d_batches.put(antennas, done, count);
            done += count;
            if (d_batches.room() == 0) {
                d_batches.flush(d_sum);
            }
        }
    }

    const period_matrix& finish()
    {
        d_batches.flush(d_sum);
        period_facts& facts = d_result.facts = {};
        facts.method = pairs.method;
        facts.exact_paper = d_exact;
        facts.valid = d_batches.valid();
        facts.dimension = pairs.dimension;
        facts.dead = facts.valid ? d_batches.dead() : 0;
        facts.impulses = d_batches.impulses();
        d_result.sketch.clear();
        if (facts.valid && !d_batches.silent()) {
            fade_and_add();
            write(d_forgetting > 0 ? d_faded_sum : d_sum);
            restart(d_forgetting);
        } else {
            std::fill(d_result.values.begin(), d_result.values.end(), sample());
            restart(std::nullopt);
        }
        return d_result;
    }

    void restart(std::optional<double> kept)
    {
        if (d_batches.segments() > 0) {
            d_sum.setZero();
        }
        d_batches.restart(kept);
    }

    void reset()
    {
        restart(std::nullopt);
        d_batches.forget_phases();
        d_faded_sum.setZero();
        d_energy = d_weight = d_squared_weight = 0;
    }

    const kernel::settings sizes;
    const kernel::pairing pairs;

private:
    void fade_and_add()
    {
        if (d_forgetting > 0) {
            d_faded_sum = d_forgetting * d_faded_sum + d_sum;
        }
        const auto segments = static_cast<double>(d_batches.segments());
        d_energy = d_forgetting * d_energy + d_batches.live_mean_energy();
        d_weight = d_forgetting * d_weight + segments;
        d_squared_weight = d_forgetting * d_forgetting * d_squared_weight + segments;
    }

    void write(const Eigen::MatrixXcd& sum)
    {
        constexpr double safe_power = 1e10;
        period_facts& facts = d_result.facts;
        facts.power = d_energy / (d_weight * sizes.subsamples());
        facts.periodic_power = facts.power * d_batches.periodic_share();
        facts.scale = facts.power > 1 / safe_power && facts.power < safe_power ? 1 : facts.power;
        facts.sketched = d_batches.append_sketch(d_result.sketch, facts.power);
        facts.unpaired = pairs.live_pairs(facts.dead) == 0;
        facts.noise = model_noise(pairs, facts, d_weight, d_squared_weight);
        Eigen::Map<Eigen::MatrixXcf> scm(d_result.values.data(), pairs.dimension, pairs.dimension);
        scm = (sum * (1 / (d_weight * facts.scale))).cast<sample>();
        for (Index column = 1; pairs.hermitian() && column < scm.cols(); ++column) {
            scm.col(column).head(column) = scm.row(column).head(column).adjoint();
        }
    }

    double d_forgetting;
    bool d_exact;
    batch_correlator d_batches;
    Eigen::MatrixXcd d_sum; // of this period
    // Sums over whole periods, each segment weighted by what forgetting has left of it.
    Eigen::MatrixXcd d_faded_sum;
    double d_energy = 0;
    double d_weight = 0;
    double d_squared_weight = 0;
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
    const one_blas_thread alone;
    d_impl->add(antennas, segments);
}

const period_matrix& scm_accumulator::finish()
{
    const one_blas_thread alone;
    return d_impl->finish();
}

void scm_accumulator::abandon()
{
    d_impl->restart(std::nullopt);
}

void scm_accumulator::reset()
{
    d_impl->reset();
}

} // namespace gr::csl::kernel
