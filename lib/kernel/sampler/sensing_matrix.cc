// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/sampler/sensing_matrix.h"

#include "kernel/math/fft.h"
#include "kernel/math/one_blas_thread.h"
#include "kernel/math/products.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::csl::kernel {

namespace {

constexpr Index most_entries = 1 << 21;
// An oversampled filter leaves some directions almost empty. Whitening lifts none by over 30 dB, as
// a converter's own noise lies there.
constexpr double least_eigenvalue = 1e-3;

bool has_windows(const sampler& front_end)
{
    int end = 0;
    for (const auto& [start, weights] : front_end.rows()) {
        const auto is_real = [](std::complex<double> weight) { return weight.imag() == 0; };
        if (start < end || !std::all_of(weights.begin(), weights.end(), is_real)) {
            return false;
        }
        end = start + static_cast<int>(weights.size());
    }
    return true;
}

} // namespace

row_table::row_table(const sampler& front_end, int periods) : first(-front_end.memory())
{
    weights.setZero(Index{periods} * front_end.subsamples(), periods * front_end.period() - first);
    for (Index p = 0; p < weights.rows(); ++p) {
        const auto& row = front_end.rows()[p % front_end.subsamples()];
        Index column = p / front_end.subsamples() * front_end.period() + row.start - first;
        for (const std::complex<double> weight : row.weights) {
            weights(p, column++) = sample(weight);
        }
    }
}

Eigen::MatrixXcf row_table::tones(double lowest, int count) const
{
    Eigen::VectorXcf turns(weights.cols());
    for (Index n = 0; n < turns.size(); ++n) {
        turns[n] = sample(std::polar(1.0, 2 * pi * lowest * static_cast<double>(first + n)));
    }
    const forward_fft fft(count);
    volk::vector<sample> folded(count);
    volk::vector<sample> spectrum(count);
    Eigen::MatrixXcf result(weights.rows(), count);
    for (Index p = 0; p < weights.rows(); ++p) {
        std::fill(folded.begin(), folded.end(), sample());
        for (Index n = 0; n < turns.size(); ++n) { // reversed in time, for a forward transform
            folded[(count - (first + n) % count) % count] += weights(p, n) * turns[n];
        }
        fft(folded.data(), spectrum.data());
        result.row(p) = Eigen::Map<Eigen::RowVectorXcf>(spectrum.data(), count);
    }
    return result;
}

sensing_matrix::sensing_matrix(const sampler& front_end, int segment_length)
{
    require(segment_length % front_end.period() == 0 && segment_length >= front_end.reach(),
            "segment length must be a multiple of the sampler's period (",
            front_end.period(),
            ") and cover its filter (",
            front_end.reach(),
            "), not ",
            segment_length);
    const int periods = segment_length / front_end.period();
    if (has_windows(front_end)) {
        lay_out_windows(front_end, periods);
    } else {
        lay_out_table(front_end, periods);
    }
}

void sensing_matrix::lay_out_windows(const sampler& front_end, int periods)
{
    const int count = periods * front_end.subsamples();
    const int length = periods * front_end.period();
    d_weights.resize(length);
    d_scales.resize(count);
    d_dc.setZero(count);
    for (int p = 0; p < count; ++p) {
        const auto& row = front_end.rows()[p % front_end.subsamples()];
        int q = p / front_end.subsamples() * front_end.period() + row.start;
        d_starts.push_back(p > 0 ? q : 0);
        const auto norm =
            static_cast<float>(Eigen::Map<const Eigen::VectorXcd>(
                                   row.weights.data(), static_cast<Index>(row.weights.size()))
                                   .norm());
        d_scales[p] = 1 / norm;
        for (const std::complex<double> weight : row.weights) {
            d_weights[q] = static_cast<float>(weight.real()) / norm;
            d_dc[p] += d_weights[q++];
        }
    }
    d_starts.push_back(length);
    d_equal_windows = d_starts[1];
    for (int p = 0; p < count; ++p) {
        d_windows.resize(d_starts[p + 1], p);
        d_equal_windows = d_starts[p + 1] - d_starts[p] == d_equal_windows ? d_equal_windows : 0;
    }
}

void sensing_matrix::lay_out_table(const sampler& front_end, int periods)
{
    const int count = periods * front_end.subsamples();
    const int length = periods * front_end.period();
    require(count <= sampler::max_subsamples && Index{count} * length <= most_entries,
            "with this sampler a segment may have at most ",
            sampler::max_subsamples,
            " sub-samples, and ",
            most_entries,
            " sub-samples times samples, but it has ",
            count,
            " and ",
            length,
            ": use fewer channels or a shorter segment length");
    const one_blas_thread alone;
    row_table& table = d_table.emplace_back(front_end, periods);
    Eigen::MatrixXcd rows = table.weights.cast<std::complex<double>>();
    const Eigen::VectorXd scales = rows.rowwise().norm().cwiseInverse();
    rows = scales.asDiagonal() * rows;
    if (table.first < 0) {
        const Eigen::RowVectorXd energies = rows.colwise().squaredNorm();
        const auto columns =
            Eigen::RowVectorXd::LinSpaced(rows.cols(), 0, static_cast<double>(rows.cols() - 1));
        table.first =
            static_cast<int>(std::lround((length - 1) / 2.0 - energies.dot(columns) / count));
        d_delay = table.first + front_end.memory();
    }

    Eigen::MatrixXcd root = rows * rows.adjoint() * (1 - least_eigenvalue);
    root.diagonal().array() += least_eigenvalue;
    check_lapack(LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', count, root.data(), count), "zpotrf");
    check_lapack(LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'L', 'N', count, root.data(), count),
                 "ztrtri");
    root.triangularView<Eigen::StrictlyUpper>().setZero();
    rows = root * rows;
    table.weights = rows.cast<sample>();
    d_dc = rows.rowwise().sum();
    d_whitener = (root * scales.asDiagonal()).cast<sample>();
}

sample sensing_matrix::spread(const sample* segment, Index q) const
{
    if (is_windowed()) {
        return segment[d_windows[q]] * d_weights[q];
    }
    const Index column = q - table().first;
    return column < 0 || column >= table().weights.cols()
               ? sample()
               : table().weights.col(column).dot(
                     Eigen::Map<const Eigen::VectorXcf>(segment, d_dc.size()));
}

void sensing_matrix::whiten(const sample* in, sample* out, std::int64_t segments) const
{
    const Eigen::Map<const Eigen::MatrixXcf> raw(in, d_dc.size(), segments);
    Eigen::Map<Eigen::MatrixXcf> white(out, d_dc.size(), segments);
    if (is_windowed()) {
        white = d_scales.matrix().asDiagonal() * raw;
    } else {
        const one_blas_thread alone;
        products::multiply(d_whitener, products::plain, raw, products::plain, white);
    }
}

} // namespace gr::csl::kernel
