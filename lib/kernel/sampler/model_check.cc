// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/sampler/model_check.h"

#include "kernel/math/one_blas_thread.h"
#include "kernel/math/products.h"
#include "kernel/math/quantile.h"

#include <algorithm>

namespace gr::csl::kernel {

namespace {

constexpr Index wanted_products = 1536;
constexpr Index most_lags = 48;
constexpr int most_tones = 4096;
//! Directions weaker than this, against the strongest, are left out of the subspace.
constexpr float rank_tolerance = 3e-3F;
//! The subspace's share of all directions past which a fit means nothing.
constexpr double largest_share = 0.7;
//! Deviations that chance does not reach.
constexpr double misfit_gate = 8;
constexpr double offset_gate = 6;
//! The share of a signal that may be unexplained. A symbol rate that is locked to the chips leaves
//! up to a third. Lines that lie a multiple of the chips' rate apart leave more.
constexpr double tolerated = 0.35;
constexpr double tolerated_of_lines = 0.5;

//! The fewest tones whose products span those of every spectrum.
int tones_needed(const sampler& front_end, Index lags)
{
    std::size_t longest = 0;
    for (const sampler::row& row : front_end.rows()) {
        longest = std::max(longest, row.weights.size());
    }
    const int period = front_end.period();
    const Index step = Index{period} * front_end.branches() / front_end.subsamples();
    const Index needed =
        lags * period / front_end.subsamples() + 2 * (step + static_cast<Index>(longest));
    return static_cast<int>(std::min<Index>(most_tones, (needed + 31) / 32 * 32));
}

//! Orthonormal columns that span the given ones, or none if those span nearly everything.
Eigen::MatrixXcf span_of(Eigen::MatrixXcf columns)
{
    const auto rows = static_cast<int>(columns.rows());
    const auto count = static_cast<int>(columns.cols());
    std::vector<int> order(count);
    Eigen::VectorXcf factors(std::min(rows, count));
    check_lapack(
        LAPACKE_cgeqp3(
            LAPACK_COL_MAJOR, rows, count, columns.data(), rows, order.data(), factors.data()),
        "cgeqp3");
    const Eigen::ArrayXf sizes = columns.diagonal().cwiseAbs();
    const auto rank = static_cast<int>((sizes > rank_tolerance * sizes[0]).count());
    if (rank > largest_share * rows) {
        return {};
    }
    check_lapack(
        LAPACKE_cungqr(LAPACK_COL_MAJOR, rows, rank, rank, columns.data(), rows, factors.data()),
        "cungqr");
    return columns.leftCols(rank);
}

double agreement(const Eigen::Ref<const Eigen::MatrixXcf>& a,
                 const Eigen::Ref<const Eigen::MatrixXcf>& b)
{
    return a.conjugate().cwiseProduct(b).real().cast<double>().sum();
}

} // namespace

model_check::model_check(const sampler& front_end)
    : d_places(front_end.subsamples()),
      d_lags(std::clamp<Index>(wanted_products / d_places, 2, most_lags))
{
    const one_blas_thread alone;
    const int count = tones_needed(front_end, d_lags);
    Eigen::MatrixXcf tones = row_table(front_end, 1).tones(0, count);
    tones /= tones.cwiseAbs().maxCoeff();
    Eigen::MatrixXcf products(d_places * d_lags, count);
    for (Index j = 0; j < count; ++j) {
        for (Index lag = 0; lag < d_lags; ++lag) {
            for (Index p = 0; p < d_places; ++p) {
                const Index back = (lag - p + d_places - 1) / d_places; // periods
                const auto turns = static_cast<double>(j * back * front_end.period() % count);
                products(lag * d_places + p, j) = tones(p, j) *
                                                  std::conj(tones(p - lag + back * d_places, j)) *
                                                  sample(std::polar(1.0, 2 * pi * turns / count));
            }
        }
    }
    d_white = products.rowwise().sum().normalized();
    d_basis = span_of(std::move(products));
}

std::int64_t model_check::enough(int antennas) const
{
    return std::max<std::int64_t>((1 << 16) / antennas, 16 * d_places);
}

bool model_check::measure(const std::vector<const sample*>& rows, Index count)
{
    d_rows.clear();
    d_scales.clear();
    d_count = count;
    for (const sample* row : rows) {
        const double energy =
            Eigen::Map<const Eigen::VectorXcf>(row, count).cast<std::complex<double>>().norm();
        if (energy > 1e-30 && energy < 1e30) {
            d_rows.push_back(row);
            d_scales.push_back(static_cast<float>(1 / energy));
        }
    }
    if (!can_tell() || d_rows.empty() || count < 4 * (d_places + 4 * d_lags)) {
        return false;
    }
    d_products = correlate(0);
    return true;
}

// Blocks go to the two halves by turns. Their errors are then independent, so the agreement of the
// halves measures an energy without the bias of chance.
model_check::halves model_check::correlate(Index delay) const
{
    const Index block = (4 * d_lags + d_places - 1) / d_places * d_places;
    const Index first = delay + (d_lags + d_places - 1) / d_places * d_places;
    const Index pairs = (d_count - first) / (2 * block);
    Eigen::ArrayXXcf sums = Eigen::ArrayXXcf::Zero(2 * block, d_lags);
    for (std::size_t m = 0; m < d_rows.size(); ++m) {
        const Eigen::ArrayXcf values =
            Eigen::Map<const Eigen::ArrayXcf>(d_rows[m], d_count) * d_scales[m];
        for (Index start = first; start < first + pairs * 2 * block; start += 2 * block) {
            for (Index lag = 0; lag < d_lags; ++lag) {
                sums.col(lag) += values.segment(start, 2 * block) *
                                 values.segment(start - delay - lag, 2 * block).conjugate();
            }
        }
    }
    halves result;
    result.fill(Eigen::MatrixXcf::Zero(d_places, d_lags));
    for (Index row = 0; row < 2 * block; row += d_places) {
        result[row / block] +=
            sums.middleRows(row, d_places).matrix() / static_cast<float>(std::max<Index>(1, pairs));
    }
    for (Eigen::MatrixXcf& half : result) {
        half *= static_cast<float>(d_count);
    }
    return result;
}

Eigen::VectorXcf model_check::shifted(const Eigen::MatrixXcf& products, int offset) const
{
    Eigen::MatrixXcf moved(d_places, d_lags);
    moved.topRows(offset) = products.bottomRows(offset);
    moved.bottomRows(d_places - offset) = products.topRows(d_places - offset);
    return moved.reshaped();
}

model_check::split model_check::split_at(int offset) const
{
    const one_blas_thread alone;
    Eigen::MatrixXcf rest(d_white.size(), 2);
    for (const int half : {0, 1}) {
        rest.col(half) = shifted(d_products[half], offset);
        rest.col(half) -= d_white * d_white.dot(rest.col(half));
    }
    const double signal = agreement(rest.col(0), rest.col(1));
    Eigen::MatrixXcf inside(d_basis.cols(), 2);
    products::multiply(d_basis, products::adjoint, rest, products::plain, inside);
    products::multiply(d_basis, products::plain, inside, products::plain, rest, -1, 1);
    const double unexplained = agreement(rest.col(0), rest.col(1));
    const double deviation = rest.col(0).cwiseProduct(rest.col(1)).norm() / std::sqrt(2.0);
    return {signal, unexplained, deviation};
}

bool model_check::split::is_significant() const
{
    return unexplained > misfit_gate * deviation;
}

model_check::verdict model_check::judge(int offset) const
{
    const split parts = split_at(offset);
    const double outside =
        1 - static_cast<double>(d_basis.cols()) / static_cast<double>(d_basis.rows());
    if (parts.unexplained + 3 * parts.deviation < outside * tolerated * parts.signal / 2) {
        return verdict::fits;
    }
    if (!parts.is_significant() || parts.unexplained < outside * tolerated * parts.signal) {
        return verdict::cannot_tell;
    }
    const halves lasting = correlate(d_count / 8 / d_places * d_places); // only lines last so long
    const double lines = std::clamp(agreement(lasting[0], lasting[1]), 0.0, parts.signal);
    return parts.unexplained > outside * (tolerated * parts.signal + tolerated_of_lines * lines)
               ? verdict::misfits
               : verdict::cannot_tell;
}

std::optional<int> model_check::better_offset(std::optional<int> assumed) const
{
    const split parts = assumed ? split_at(*assumed) : split{};
    if (assumed && !parts.is_significant()) {
        return std::nullopt;
    }
    const one_blas_thread alone;
    const Eigen::MatrixXcf sum = d_products[0] + d_products[1];
    Eigen::MatrixXcf trials(d_white.size(), d_places);
    for (int offset = 0; offset < d_places; ++offset) {
        trials.col(offset) = shifted(sum, offset);
    }
    Eigen::MatrixXcf inside(d_basis.cols(), d_places);
    products::multiply(d_basis, products::adjoint, trials, products::plain, inside);
    const Eigen::RowVectorXd scores = inside.cast<std::complex<double>>().colwise().squaredNorm();
    Index best = 0;
    scores.maxCoeff(&best);
    std::vector<double> sorted(scores.begin(), scores.end());
    const double rival = assumed ? scores[*assumed] : quantile(sorted, 0.4);
    const double chance = (d_products[0] - d_products[1]).squaredNorm() /
                          static_cast<double>(sum.size()) * std::sqrt(d_basis.cols());
    // The right offset explains most of what the assumed one leaves. The sum has four times that.
    const bool is_clear =
        scores[best] - rival > std::max(offset_gate * chance, 2 * parts.unexplained);
    return is_clear ? std::optional(static_cast<int>(best)) : std::nullopt;
}

} // namespace gr::csl::kernel
