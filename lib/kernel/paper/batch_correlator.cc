// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/batch_correlator.h"

#include "kernel/math/vector_loops.h"

#include <algorithm>

namespace gr::csl::kernel {

using namespace products;

namespace {

// Long enough for BLAS to reach its speed, short enough for the cache and for single precision.
constexpr std::int64_t longest_batch = 256;
constexpr double dead_below = 1e-5; // of the strongest antenna's power

int batch_length(const settings& sizes)
{
    const std::int64_t batches = (sizes.segments() + longest_batch - 1) / longest_batch;
    return static_cast<int>((sizes.segments() + batches - 1) / batches);
}

} // namespace

batch_correlator::batch_correlator(const settings& sizes, pairing pairs, const scm_options& options)
    : d_pairs(std::move(pairs)), d_exact(options.exact_paper), d_length(sizes.subsamples()),
      d_capacity(batch_length(sizes)), d_energy(Eigen::ArrayXd::Zero(sizes.antennas())),
      d_gains(d_energy), d_spatial(Eigen::MatrixXcd::Zero(sizes.antennas(), sizes.antennas())),
      d_past_spatial(d_spatial), d_product(d_pairs.dimension, d_pairs.dimension),
      d_partners(d_length, d_capacity)
{
    for (int m = 0; m < sizes.antennas(); ++m) {
        d_batches.emplace_back(
            sizes, d_pairs.uses(m) ? d_capacity : 0, !d_exact, !d_exact && options.blank_impulses);
        if (!d_exact) {
            d_sketches.emplace_back(d_length, d_pairs.uses(m) ? segment_sketch::most_columns : 0);
        }
        if (d_pairs.uses(m)) {
            d_used.push_back(m);
        }
    }
}

void batch_correlator::put(const sample* const* antennas, std::int64_t first, int segments)
{
    for (const int m : d_used) {
        d_batches[m].put(antennas[m] + first * d_length, d_held, segments);
    }
    d_held += segments;
}

void batch_correlator::flush(Eigen::MatrixXcd& sum)
{
    double strongest = 0;
    int impulses = 0;
    for (const int m : d_used) {
        d_valid = d_valid && (d_held == 0 || d_batches[m].prepare(d_held));
        if (d_valid && d_held > 0) {
            take_stock(m);
            impulses = std::max(impulses, d_batches[m].impulses());
            strongest = std::max(strongest, d_batches[m].energy());
        }
    }
    d_segments += d_held;
    d_impulses += impulses;
    if (d_valid && strongest > 0) {
        choose_gains(strongest);
        d_product.setZero();
        if (d_pairs.live_pairs(dead()) == 0) {
            multiply_survivors();
        } else if (d_pairs.stacked()) {
            multiply_stacks();
        } else {
            multiply_pairs();
        }
        sum += strongest * d_product.cast<std::complex<double>>();
    }
    d_held = 0;
}

void batch_correlator::take_stock(int antenna)
{
    const antenna_batch& prepared = d_batches[antenna];
    d_energy[antenna] += prepared.energy();
    d_periodic_energy += prepared.periodic_energy();
    if (!d_exact && prepared.energy() > 0) {
        d_sketches[antenna].add(batch(antenna), d_segments, prepared.scale());
    }
}

std::uint64_t batch_correlator::append_sketch(std::vector<sample>& out, double unit) const
{
    const Index columns = std::min<Index>(d_segments, segment_sketch::most_columns);
    const auto items = static_cast<double>(d_segments * d_length);
    std::uint64_t bits = 0;
    for (const int m : d_used) {
        if (!d_exact && live(m)) {
            d_sketches[m].append_to(out, columns, d_energy[m] / items / unit);
            bits |= std::uint64_t{1} << m;
        }
    }
    return bits;
}

void batch_correlator::restart(std::optional<double> kept)
{
    if (kept) {
        d_past_spatial = *kept * (d_past_spatial + d_spatial);
    }
    for (segment_sketch& sketch : d_sketches) {
        sketch.clear();
    }
    d_impulses = 0;
    d_spatial.setZero();
    d_energy.setZero();
    d_periodic_energy = 0;
    d_segments = 0;
    d_held = 0;
    d_valid = true;
}

bool batch_correlator::live(int antenna) const
{
    return d_energy[antenna] > dead_below * d_energy.maxCoeff();
}

std::uint64_t batch_correlator::dead() const
{
    std::uint64_t bits = 0;
    for (const int m : d_used) {
        bits |= static_cast<std::uint64_t>(!live(m)) << m;
    }
    return bits;
}

double batch_correlator::live_mean_energy() const
{
    const auto alive = d_energy > dead_below * d_energy.maxCoeff();
    return alive.select(d_energy, 0.0).sum() / static_cast<double>(alive.count());
}

Eigen::Map<const Eigen::MatrixXcf> batch_correlator::batch(int antenna) const
{
    return {d_batches[antenna].data(), d_length, d_held};
}

//! The gains also bring the batch's product near 1, in units of this energy.
void batch_correlator::choose_gains(double unit)
{
    const double mean = live_mean_energy();
    for (const int m : d_used) {
        const double equaliser = d_exact ? 1 : live(m) ? mean / d_energy[m] : 0;
        d_gains[m] =
            d_batches[m].energy() > 0 ? d_batches[m].scale() * std::sqrt(equaliser / unit) : 0;
    }
}

void batch_correlator::multiply_survivors()
{
    for (const int m : d_used) {
        auto corner = d_product.topLeftCorner(d_length, d_length);
        multiply(batch(m), plain, batch(m), adjoint, corner, gain(m, m), 1);
    }
}

void batch_correlator::multiply_stacks()
{
    for (int row = 0; row < d_pairs.count(); ++row) {
        for (int column = 0; column < (d_pairs.hermitian() ? row + 1 : d_pairs.count()); ++column) {
            const int u = d_pairs.first + row;
            const int v = d_pairs.first + column + d_pairs.shifts.front();
            auto block = d_product.block(row * d_length, column * d_length, d_length, d_length);
            if (d_pairs.hermitian() && u == v) {
                add_auto_correlation(batch(u), gain(u, u), block);
            } else {
                multiply(batch(u), plain, batch(v), adjoint, block, gain(u, v), 1);
            }
        }
    }
}

void batch_correlator::multiply_pairs()
{
    for (int u = d_pairs.first; u <= d_pairs.last; ++u) {
        if (d_pairs.hermitian()) {
            add_auto_correlation(batch(u), gain(u, u), d_product);
        } else if (d_pairs.shifts.size() == 1) {
            const int v = u + d_pairs.shifts.front();
            multiply(batch(u), plain, batch(v), adjoint, d_product, std::conj(weigh(u, v)), 1);
        } else {
            // Adding the partners first leaves one product for each antenna.
            auto partners = d_partners.leftCols(d_held);
            d_partner_rows.clear();
            d_partner_weights.clear();
            for (const int shift : d_pairs.shifts) {
                d_partner_rows.push_back(batch(u + shift).data());
                d_partner_weights.push_back(weigh(u, u + shift));
            }
            blend(d_partner_rows.data(),
                  d_partner_weights.data(),
                  static_cast<int>(d_partner_rows.size()),
                  held_items(),
                  partners.data());
            multiply(batch(u), plain, partners, adjoint, d_product, 1, 1);
        }
    }
}

//! The factor on antenna v that equalises it and turns it into phase with u, so that the pairs
//! add up instead of cancelling. Call once for each pair and batch.
sample batch_correlator::weigh(int u, int v)
{
    if (d_exact || gain(u, v) == 0) {
        return gain(u, v);
    }
    sample inner;
    cblas_cdotc_sub(held_items(), batch(v).data(), 1, batch(u).data(), 1, &inner);
    d_spatial(u, v) += std::complex<double>(inner) * (d_batches[u].scale() * d_batches[v].scale());
    // Where the data show no phase, this keeps the paper's: zero.
    const double chance =
        std::sqrt(d_energy[u] * d_energy[v] / static_cast<double>(d_segments * d_length));
    const double phase = std::arg(d_spatial(u, v) + d_past_spatial(u, v) + chance);
    return std::polar(gain(u, v), static_cast<float>(phase));
}

} // namespace gr::csl::kernel
