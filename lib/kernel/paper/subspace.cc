// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/subspace.h>

#include "kernel/math/one_blas_thread.h"
#include "kernel/paper/partial_svd.h"
#include "kernel/paper/rank_rule.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::csl::kernel {

using namespace products;

namespace {

Eigen::Map<const Eigen::MatrixXcf> as_matrix(const period_matrix& scm)
{
    const Index size = scm.facts.dimension;
    return {scm.values.data(), size, size};
}

//! As many as two users fill who are too weak to count towards the rank.
int spare_vectors(const settings& sizes)
{
    constexpr double most = 32; // more would cost much and add little
    return static_cast<int>(
        std::lround(std::min(most, 2 * sizes.relative_width() * sizes.segment_length())));
}

} // namespace

subspace::subspace(const kernel::settings& settings, const subspace_options& options)
    : d_subsamples(settings.subsamples()), d_spare_vectors(spare_vectors(settings)),
      d_rank(options.rank), d_sums_vectors(options.recovery == "paper"),
      d_svd(std::make_unique<partial_svd>()), d_singular_values(d_subsamples)
{
    require(d_sums_vectors || options.recovery == "basis",
            "there is no recovery '",
            options.recovery,
            "': choose basis or paper");
    require(!d_rank || (*d_rank >= 1 && *d_rank <= d_subsamples),
            "rank must be from 1 to the sub-samples in a segment (",
            d_subsamples,
            "), not ",
            d_rank.value_or(0),
            ": leave it out to have it estimated");
}

subspace::~subspace() = default;

const period_matrix& subspace::learn(const period_matrix& scm)
{
    const Index size = scm.facts.dimension;
    require(size > 0 && size % d_subsamples == 0 &&
                static_cast<Index>(scm.values.size()) == size * size,
            "the input is not an SCM made with these settings");
    period_facts& facts = d_subsamples_out.facts = scm.facts;
    std::vector<sample>& out = d_subsamples_out.values;
    facts.as_printed = d_sums_vectors || facts.exact_paper;
    d_subsamples_out.sketch.clear();
    if (!facts.as_printed) {
        d_subsamples_out.sketch = scm.sketch;
    }

    if (facts.power == 0) {
        facts.rank = 0;
        facts.noise_power = facts.power;
        std::fill(d_singular_values.begin(), d_singular_values.end(), 0.0F);
        out.assign(size, sample());
        return d_subsamples_out;
    }
    const one_blas_thread alone;
    decompose(scm);

    const int count = vectors_to_pass(facts);
    const auto vectors = d_svd->find_vectors(count);
    out.assign(size * (d_sums_vectors ? 1 : count), sample());
    for (int k = 0; k < count; ++k) {
        Eigen::Map<Eigen::VectorXcf>(&out[d_sums_vectors ? 0 : k * size], size) +=
            vectors.col(k) * d_singular_values[k];
    }
    return d_subsamples_out;
}

//! Sets the singular values, the rank and the noise power.
void subspace::decompose(const period_matrix& scm)
{
    constexpr int largest_whole = 256;
    constexpr int least_part = 96;
    period_facts& facts = d_subsamples_out.facts;
    facts.rank = d_rank.value_or(0);
    const bool whole = facts.dimension <= largest_whole || facts.exact_paper;
    int size = whole ? facts.dimension : least_part;
    do {
        // Starting small again in each period keeps it independent of the last.
        while (size < 2 * vectors_to_pass(facts)) {
            size *= 2;
        }
        size = 2 * size > facts.dimension ? facts.dimension : size;
        d_svd->decompose(as_matrix(scm), size);
        const rank_estimate estimate =
            estimate_rank(d_svd->values(), d_svd->unlisted_energy(), facts.noise, d_subsamples);
        facts.rank = d_rank.value_or(estimate.rank);
        facts.noise_power = std::min(facts.power, estimate.noise_power * facts.scale);
    } while (size < facts.dimension && size < 2 * vectors_to_pass(facts));

    const auto found = std::copy_n(
        d_svd->values().begin(), std::min(size, d_subsamples), d_singular_values.begin());
    std::fill(found, d_singular_values.end(), 0.0F);
}

int subspace::vectors_to_pass(const period_facts& facts) const
{
    const bool spares = !d_rank && !facts.as_printed;
    return std::clamp(facts.rank + (spares ? d_spare_vectors : 0), 1, d_subsamples);
}

const period_matrix& subspace::clean(const period_matrix& scm)
{
    const one_blas_thread alone;
    d_clean.facts = d_subsamples_out.facts;
    require(scm.facts.dimension == d_clean.facts.dimension, "learn from an SCM before cleaning it");
    const Index size = d_clean.facts.dimension;
    const Index rank = d_clean.facts.rank;
    d_clean.values.assign(size * size, sample());
    if (rank > 0) {
        d_coordinates.resize(rank * size);
        Eigen::Map<Eigen::MatrixXcf> coordinates(d_coordinates.data(), rank, size);
        Eigen::Map<Eigen::MatrixXcf> result(d_clean.values.data(), size, size);
        const auto vectors = d_svd->vectors();
        multiply(vectors.leftCols(rank), adjoint, as_matrix(scm), plain, coordinates);
        multiply(vectors.leftCols(rank), plain, coordinates, plain, result);
    }
    return d_clean;
}

} // namespace gr::csl::kernel
