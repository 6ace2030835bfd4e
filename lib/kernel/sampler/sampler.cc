// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/sampler.h>

#include "kernel/math/linear_algebra.h"
#include "kernel/math/one_blas_thread.h"
#include "kernel/require.h"
#include "kernel/sampler/sensing_matrix.h"

#include <algorithm>
#include <numeric>

namespace gr::csl::kernel {

namespace {

using values = sampler::values;

Eigen::Map<const Eigen::RowVectorXcd> view(const values& row)
{
    return {row.data(), static_cast<Index>(row.size())};
}

void check_numbers(const values& row, const char* name)
{
    require(view(row).allFinite(), name, " must be finite numbers");
    const double peak = view(row).cwiseAbs().maxCoeff();
    require(peak > 0, "the sampler is singular: ", name, " are all zero");
    require(peak > 1e-15 && peak < 1e15, name, " must be between 1e-15 and 1e15 at their largest");
}

void check_table(const std::vector<values>& rows, const char* name)
{
    require(!rows.empty() && !rows.front().empty(), name, " are empty");
    require(rows.size() <= sampler::max_subsamples && rows.front().size() <= sampler::max_period,
            name,
            " may be at most ",
            sampler::max_subsamples,
            " rows of ",
            sampler::max_period,
            ", not ",
            rows.size(),
            " of ",
            rows.front().size());
    for (const values& row : rows) {
        require(row.size() == rows.front().size(), name, " must be rows of equal length");
        check_numbers(row, join(name, " in a row").c_str());
    }
}

void check_independent(const std::vector<values>& rows, const char* name)
{
    const one_blas_thread alone;
    const auto count = static_cast<int>(rows.size());
    Eigen::MatrixXcd table(count, rows.front().size());
    for (int i = 0; i < count; ++i) {
        table.row(i) = view(rows[i]).normalized();
    }
    Eigen::MatrixXcd gram = table * table.adjoint();
    gram.diagonal().array() -= 1e-9;
    const int dependent = LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', count, gram.data(), count);
    require(dependent == 0,
            "the sampler is singular: row ",
            dependent - 1,
            " of ",
            name,
            " only repeats the rows before it, so leave it out");
}

// Only tones that lie a multiple of the chips' rate apart can give the same sub-samples.
void check_aliases(const sampler& front_end)
{
    constexpr float faint = 0.03F;
    const row_table table(front_end, 1);
    Eigen::Array<bool, 1, Eigen::Dynamic> is_twin =
        Eigen::Array<bool, 1, Eigen::Dynamic>::Constant(front_end.period(), true);
    for (const double place : {0.11, 0.23}) {
        Eigen::MatrixXcf tones = table.tones(place / front_end.period(), front_end.period());
        tones /= tones.cwiseAbs().maxCoeff();
        const Eigen::RowVectorXf gains = tones.colwise().squaredNorm();
        Index best = 0;
        const float top = gains.maxCoeff(&best);
        for (Index apart = 0; apart < tones.cols(); ++apart) {
            const Index other = (best + apart) % tones.cols();
            is_twin[apart] =
                is_twin[apart] && apart > 0 && gains[other] > faint * top &&
                std::norm(tones.col(best).dot(tones.col(other))) > 0.9999 * top * gains[other];
        }
    }
    require(!is_twin.any(),
            "the sampler is singular: tones that are ",
            std::find(is_twin.begin(), is_twin.end(), true) - is_twin.begin(),
            "/",
            front_end.period(),
            " of the full rate apart give the same sub-samples, so nothing tells them apart: use "
            "chips or cosets that are less regular");
}

} // namespace

sampler::sampler(const std::vector<values>& chips, const values& taps, int decimation)
    : d_branches(static_cast<int>(chips.size()))
{
    check_table(chips, "the chips");
    require(!taps.empty() && taps.size() <= max_taps,
            "the taps must number from 1 to ",
            max_taps,
            ", not ",
            taps.size());
    check_numbers(taps, "the taps");
    require(decimation >= d_branches && decimation <= max_period,
            "the decimation must be from the number of branches (",
            d_branches,
            ") to ",
            max_period,
            ", not ",
            decimation);
    const auto length = static_cast<int>(chips.front().size());
    d_period = std::lcm(length, decimation);
    require(d_period <= max_period && d_period / decimation * d_branches <= max_subsamples,
            "the chips and the decimation repeat together after ",
            d_period,
            " samples and ",
            d_period / decimation * d_branches,
            " sub-samples, and the limits are ",
            max_period,
            " and ",
            max_subsamples);
    check_independent(chips, "the chips");

    for (int last = decimation - 1; last < d_period; last += decimation) {
        const int start = last + 1 - static_cast<int>(taps.size());
        for (const values& branch : chips) {
            values weights(taps.rbegin(), taps.rend());
            for (int n = start; n <= last; ++n) {
                weights[n - start] *= branch[(n % length + length) % length];
            }
            add_row(start, std::move(weights));
        }
    }
    check_aliases(*this);
}

sampler::sampler(const std::vector<values>& matrix)
{
    check_table(matrix, "the matrix's entries");
    d_period = static_cast<int>(matrix.front().size());
    require(matrix.size() <= matrix.front().size(),
            "the matrix has more rows (",
            matrix.size(),
            ") than columns (",
            d_period,
            "): give a row for each sub-sample");
    check_independent(matrix, "the matrix");
    for (const values& weights : matrix) {
        add_row(0, weights);
    }
    check_aliases(*this);
}

sampler sampler::integrate_and_dump(const std::vector<float>& chips, int subsamples)
{
    sampler made;
    made.d_period = static_cast<int>(chips.size());
    const auto edge = [&](std::int64_t p) {
        return static_cast<int>(p * made.d_period / subsamples);
    };
    for (int p = 0; p < subsamples; ++p) {
        made.add_row(edge(p), values(chips.begin() + edge(p), chips.begin() + edge(p + 1)));
    }
    return made;
}

void sampler::add_row(int start, values weights)
{
    const auto counts = [](std::complex<double> weight) { return weight != 0.0; };
    weights.erase(std::find_if(weights.rbegin(), weights.rend(), counts).base(), weights.end());
    require(!weights.empty(),
            "the sampler is singular: its sub-sample ",
            d_rows.size(),
            " is always zero, as the taps meet no chip there");
    const auto first = std::find_if(weights.begin(), weights.end(), counts);
    d_rows.push_back({start + static_cast<int>(first - weights.begin()), {first, weights.end()}});
}

int sampler::memory() const
{
    int earliest = 0;
    for (const row& each : d_rows) {
        earliest = std::min(earliest, each.start);
    }
    return -earliest;
}

int sampler::reach() const
{
    Index most = 0;
    std::vector<double> sums;
    for (const row& each : d_rows) {
        sums.clear();
        for (const std::complex<double> weight : each.weights) {
            sums.push_back((sums.empty() ? 0 : sums.back()) + std::norm(weight));
        }
        const auto passes = [&](double share) {
            return std::lower_bound(sums.begin(), sums.end(), share * sums.back());
        };
        most = std::max(most, passes(0.9995) - passes(0.0005) + 1);
    }
    return static_cast<int>(most);
}

void sampler::emulate(const sample* in, sample* out, std::int64_t periods) const
{
    Eigen::RowVectorXcf weights;
    for (int p = 0; p < subsamples(); ++p) {
        weights = view(d_rows[p].weights).cast<sample>();
        for (std::int64_t i = 0; i < periods; ++i) {
            const Eigen::Map<const Eigen::RowVectorXcf> taken(in + i * d_period + d_rows[p].start,
                                                              weights.size());
            out[i * subsamples() + p] = weights.cwiseProduct(taken).sum();
        }
    }
}

} // namespace gr::csl::kernel
