// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/estimator.h"
#include "kernel/detect/tile_sums.h"
#include "kernel/detect/unfold/unmixer.h"
#include "kernel/detect/whitener.h"
#include "kernel/math/quantile.h"
#include "kernel/math/wishart.h"
#include "kernel/require.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

struct design {
    design(half_bin_grid& grid,
           const Eigen::VectorXd& levels,
           const Eigen::VectorXd& excess,
           int segments)
        : bank(grid, levels), unmix(bank, excess, segments)
    {
    }
    filter_bank bank;
    unmixer unmix;
};

// Each pass sees deeper than the last, as the nulls that it places lower the noise it measures
// against. A batch starts from the filters of the one before, so one pass usually does.
class folded_estimator : public estimator
{
public:
    folded_estimator(const settings& sizes, const std::vector<cell>& cells)
        : d_cells(cells), d_compression(sizes.compression()), d_has_sampler(sizes.has_sampler()),
          d_grid(sizes, cells), d_tiles(sizes.antennas(), d_grid.tapers(), d_grid.edges()),
          d_lanes(lanes::most),
          d_outputs(Index{2} * sizes.antennas() * sizes.antennas(), cells.size()),
          d_excess(cells.size()), d_wanted(cells.size())
    {
        Eigen::VectorXcd atom(sizes.subsamples());
        for (const half_bin_grid::span& span : d_grid.spans()) {
            double gain = 0;
            for (int j = 0; sizes.has_sampler() && j < span.weights.size(); ++j) {
                d_grid.atom(span.first + j, atom);
                gain += span.weights[j] * atom.squaredNorm() / span.weights.sum();
            }
            d_is_blind.push_back(sizes.has_sampler() &&
                                 gain < tuning::blind_share * sizes.subsamples());
        }
    }

    void reset() override
    {
        d_design = d_plain;
        d_hopping = false;
    }

    void null_strong_cells(Eigen::MatrixXcf& segments) const override { bank().null(segments); }

    bool seems_too_full() const override { return d_is_too_full; }

    bool read(batch& samples, band_reading& readings, spectrogram* /*ring*/) override
    {
        if (!d_plain) {
            d_design = d_plain = std::make_shared<design>(
                d_grid, d_wanted.setZero(), d_excess.setZero(), samples.capacity());
        }
        // Where users hop, an eighth of the batch is enough to place the nulls.
        constexpr int least_preview = 32;
        const bool previewed = d_hopping && samples.segments() >= 8 * least_preview;
        d_hopping = previewed && fit_nulls(samples, samples.segments() / 8, readings);
        d_hopping = fit_nulls(samples, samples.segments(), readings) || d_hopping;
        measure_evenness(readings, samples.segments());
        smooth_folded(readings);
        add_unmixing_errors(readings);
        d_is_too_full = d_has_sampler && hides_signals(samples.segments());

        return true;
    }

private:
    const filter_bank& bank() const { return d_design->bank; }

    //! A column of reals, seen as the matrix that it holds.
    static Eigen::Map<antenna_matrix> as_matrix(Eigen::MatrixXd& columns, Index c, Index antennas)
    {
        return {reinterpret_cast<std::complex<double>*>(columns.col(c).data()), antennas, antennas};
    }

    //! Reads the batch's first segments until the nulls fit them. True if they had to move.
    bool fit_nulls(batch& samples, int segments, band_reading& readings)
    {
        constexpr int most_passes = 8;
        for (int pass = 1;; ++pass) {
            measure(samples, segments, readings);
            find_strong_cells(readings, samples.segments());
            if (pass == most_passes || nulls_fit()) {
                return pass > 1;
            }
            d_design =
                d_wanted.isZero()
                    ? d_plain
                    : std::make_shared<design>(d_grid, d_wanted, d_excess, samples.segments());
        }
    }

    void measure(batch& samples, int segments, band_reading& readings)
    {
        const int antennas = samples.antennas();
        bank().find_dc(samples);
        d_tiles.sum(segments, [&](int lane, bin_covariances& tile, int first, int rows) {
            bank().filter(samples, first, rows, d_lanes[lane], tile);
        });

        d_least_floor.start(antennas);
        for (Index c = 0; c < d_outputs.cols(); ++c) {
            const auto& span = d_grid.spans()[c];
            d_tiles.total().total(span.first_bin, span.first_bin + span.bins, d_total);
            d_total /= bank().gains()[c] * segments;
            as_matrix(d_outputs, c, antennas) = d_total;
            d_least_floor.consider(d_total);
        }
        for (Index c = 0; c < d_outputs.cols(); ++c) {
            as_matrix(d_outputs, c, antennas).diagonal() +=
                d_least_floor.level() * bank().mixing().row(c).sum();
        }
        const double inflation = d_tiles.inflation(bank().looks());
        d_densities.noalias() = d_outputs * d_design->unmix.matrix.transpose();
        for (Index c = 0; c < d_outputs.cols(); ++c) {
            readings[c].unsure = d_is_blind[c];
            readings[c].own = as_matrix(d_densities, c, antennas);
            readings[c].folded = as_matrix(d_outputs, c, antennas) - readings[c].own;
            readings[c].snapshots =
                bank().looks()[c] * segments / (inflation * d_design->unmix.costs[c]);
        }
    }

    //! Whitens by what the filters hear outside the nulls: the noise, and signals not yet nulled.
    void measure_noise(const band_reading& readings)
    {
        d_total.setZero();
        double count = 0;
        for (Index c = 0; c < d_outputs.cols(); ++c) {
            if (bank().levels()[c] == 0) {
                d_total += (readings[c].own + readings[c].folded) / bank().mixing().row(c).sum();
                ++count;
            }
        }
        d_total /= count;
        d_whitener.set_noise(d_total);
    }

    void find_strong_cells(const band_reading& readings, int segments)
    {
        measure_noise(readings);
        d_sorted.clear();
        for (std::size_t c = 0; c < d_cells.size(); ++c) {
            if (std::abs(d_cells[c].position()) <= tuning::rolloff_start) {
                d_sorted.push_back(d_whitener.mean_whitened(readings[c].own));
            }
        }
        const double base = d_sorted.empty() ? 1 : std::clamp(quantile(d_sorted, 0.2), 0.0, 1.0);

        for (Index c = 0; c < d_excess.size(); ++c) {
            d_excess[c] = significant_excess(readings[c], base);
            d_wanted[c] =
                null_level(d_excess[c], d_cells[c].width() * d_grid.points() / 2 * segments);
        }
        Index weakest = 0; // one cell always stays, to measure the noise in
        d_wanted.minCoeff(&weakest);
        d_wanted[weakest] = 0;
    }

    //! How far a cell's strongest direction stands above the base, or 0 if chance explains it.
    double significant_excess(const cell_reading& reading, double base)
    {
        const double noise = noise_in(reading);
        const auto antennas = static_cast<int>(reading.own.rows());
        const largest_eigenvalue_moments chance(antennas, reading.snapshots);
        const double least =
            (1 + base) / 2 + noise * (chance.mean - 1 + tuning::null_gate * chance.deviation);
        d_whitener.whiten(reading.own);
        if (!d_whitener.may_reach(least)) {
            return 0;
        }
        const double largest = d_whitener.largest();
        return largest > least ? largest - base : 0;
    }

    // A null just at the signal's level is best on average, but leaves a residue that depends on
    // the signal's unknown shape. It is deepened until that residue is small beside chance, and
    // further for stronger signals, so that they and not their neighbours own the shared edge.
    double null_level(double excess, double looks) const
    {
        constexpr double deepest = 1e11;
        if (excess < tuning::weakest_null) {
            return 0;
        }
        const double sigmas = excess * std::sqrt(looks) / d_compression;
        const double depth =
            std::max(1.0, std::min(sigmas / tuning::null_residue, std::sqrt(looks)));
        return std::min(deepest, depth * std::pow(excess, tuning::null_exponent));
    }

    bool nulls_fit() const
    {
        const double negligible = 2 * d_compression;
        const auto have = bank().levels().array();
        const auto want = d_wanted.array();
        // Many signals, each too faint to matter, can together drown the noise.
        const bool drowned = (want - 2 * have).max(0).mean() > 0.5;
        return !drowned && (want <= tuning::null_slack * have + negligible).all() &&
               (have <= tuning::null_slack * tuning::null_slack * want + negligible).all();
    }

    // The bins at a cell's rim count less in its test, but a tone there has its full power.
    void measure_evenness(band_reading& readings, int segments)
    {
        d_weights.resize(d_excess.size());
        for (Index c = 0; c < d_excess.size(); ++c) {
            d_weights[c] = readings[c].own.trace().real();
        }
        d_mean.noalias() = bank().even_mixing() * d_weights;
        for (Index c = 0; c < d_excess.size(); ++c) {
            const auto& span = d_grid.spans()[c];
            double output = 0;
            for (int m = 0; m < d_total.rows(); ++m) {
                for (int bin = span.first_bin; bin < span.first_bin + span.bins; ++bin) {
                    output += d_tiles.total().plain_power(m, bin) / segments;
                }
            }
            const double expected = bank().even_mixing()(c, c) * d_weights[c];
            const double surplus = expected > 0 ? (output - d_mean[c]) / expected : 0;
            readings[c].evenness = std::clamp(1 + surplus, 0.5, 8.0);
        }
    }

    // A cell is judged against what folds onto it. That yardstick must not carry the weak cells'
    // errors, which run against the cell's own, so they all count at their mean.
    void smooth_folded(band_reading& readings)
    {
        d_weights =
            (d_excess.array() == 0)
                .select(bank().looks().array() / bank().mixing().rowwise().sum().array().square(),
                        0);
        if (!(d_weights.sum() > 0)) {
            return;
        }
        d_mean.noalias() = d_densities * d_weights / d_weights.sum();
        for (Index c = 0; c < d_excess.size(); ++c) {
            if (d_excess[c] == 0) {
                d_densities.col(c) = d_mean;
            }
        }
        d_outputs.noalias() = d_densities * bank().mixing().transpose();
        d_outputs -= d_densities;
        for (Index c = 0; c < d_excess.size(); ++c) {
            readings[c].folded = as_matrix(d_outputs, c, d_total.rows());
        }
    }

    void add_unmixing_errors(band_reading& readings)
    {
        d_weights.noalias() = d_design->unmix.errors * d_excess.cwiseAbs2();
        for (Index c = 0; c < d_excess.size(); ++c) {
            readings[c].unmixing_error = std::sqrt(d_weights[c]) / noise_in(readings[c]);
        }
    }

    // With few branches, many signals can fold as evenly as noise does. They still leave the quiet
    // cells' outputs, or the bins within them, less even than noise would.
    bool hides_signals(int segments) const
    {
        const auto antennas = static_cast<double>(d_total.rows());
        std::vector<double> levels;
        std::vector<double> troughs;
        std::vector<double> resolutions;
        double looks = 0;
        for (Index c = 0; c < d_excess.size(); ++c) {
            if (d_excess[c] > 0 || d_is_blind[c]) {
                continue;
            }
            const auto& span = d_grid.spans()[c];
            Eigen::ArrayXd bins = Eigen::ArrayXd::Zero(span.bins);
            for (int i = 0; i < span.bins; ++i) {
                for (int m = 0; m < d_total.rows(); ++m) {
                    bins[i] += d_tiles.total().plain_power(m, span.first_bin + i) /
                               bank().bin_gains()[span.first_bin + i];
                }
            }
            levels.push_back(std::log(bins.mean() + 1e-300));
            troughs.push_back(bins.minCoeff() / (bins.mean() + 1e-300));
            resolutions.push_back(d_design->unmix.resolutions[c]);
            looks += bank().looks()[c] * segments * antennas;
        }
        if (levels.size() < 4) {
            return false;
        }
        const double chance = 1 / std::sqrt(looks / static_cast<double>(levels.size()));
        const double scatter = quantile(levels, 0.9) - quantile(levels, 0.1);
        return (median(resolutions) < tuning::least_resolution &&
                scatter > tuning::scatter_gate * chance) ||
               median(troughs) < tuning::folded_trough - 2 / std::sqrt(segments * antennas);
    }

    //! All the noise in a cell's filters, in the whitener's units.
    double noise_in(const cell_reading& reading) const
    {
        return std::max(1.0, 1 + d_whitener.mean_whitened(reading.folded));
    }

    std::vector<cell> d_cells;
    double d_compression;
    bool d_has_sampler;
    half_bin_grid d_grid;
    std::vector<bool> d_is_blind;
    tile_sums d_tiles;
    std::vector<filter_bank::lane> d_lanes;
    std::shared_ptr<const design> d_plain;
    std::shared_ptr<const design> d_design;
    bool d_hopping = false;
    bool d_is_too_full = false;
    Eigen::MatrixXd d_outputs; // a column for each cell
    Eigen::MatrixXd d_densities;
    Eigen::VectorXd d_excess;
    Eigen::VectorXd d_wanted;
    Eigen::VectorXd d_weights;
    Eigen::VectorXd d_mean;
    antenna_matrix d_total;
    least_floor d_least_floor;
    whitener d_whitener;
    std::vector<double> d_sorted;
};

} // namespace

std::unique_ptr<estimator> make_folded_estimator(const settings& sizes,
                                                 const std::vector<cell>& cells)
{
    constexpr int longest_segment = 8192;
    constexpr std::size_t most_cells = 4096;
    require(cells.size() <= most_cells,
            "with compression, the array method takes at most ",
            most_cells,
            " channels across the band: use fewer, or compression 1");
    require(sizes.segment_length() <= longest_segment,
            "with compression, the array method takes segments of at most ",
            longest_segment,
            " samples, and these have ",
            sizes.segment_length(),
            " (four for each channel, unless set): use a shorter segment, or compression 1");
    require(std::pow(sizes.subsamples(), 2) >= 1.5 * static_cast<double>(cells.size()),
            sizes.subsamples(),
            " sub-samples per segment cannot tell ",
            cells.size(),
            " channels apart: lower the compression or use a longer segment");
    return std::make_unique<folded_estimator>(sizes, cells);
}

} // namespace gr::csl::kernel
