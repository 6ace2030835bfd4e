// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/coherence_check.h"

#include "kernel/math/quantile.h"

namespace gr::csl::kernel {

using namespace products;

namespace {

// The two channels of a USRP have shown 0.34. A signal as strong as the noise gives 0.5.
constexpr double most_noise_correlation = 0.42;
constexpr double standard_deviations = 4.3; // once in 100,000
constexpr double varied_median = 2;         // noise gives 1 at most
constexpr float loading = 1e-3F;

//! What the mean of this many unit exponential variables rarely exceeds (Wilson and Hilferty).
double rarely_exceeded(double terms)
{
    return std::pow(1 - 1 / (9 * terms) + standard_deviations / (3 * std::sqrt(terms)), 3);
}

double largest_correlation(const matrix_in& covariance)
{
    float largest = 0;
    for (Index n = 0; n < covariance.cols(); ++n) {
        for (Index m = n + 1; m < covariance.rows(); ++m) {
            const float scale =
                std::sqrt(covariance(m, m).real()) * std::sqrt(covariance(n, n).real());
            largest = std::max(largest, std::abs(covariance(m, n)) / scale);
        }
    }
    return largest;
}

} // namespace

void coherence_check::run(channel_dictionary& dictionary,
                          Eigen::Map<Eigen::MatrixXcf> residual,
                          Index antennas)
{
    Eigen::Map<Eigen::MatrixXcf> streams(residual.data(), residual.size() / antennas, antennas);
    const auto items = static_cast<double>(streams.rows());
    auto covariance = d_covariance.shape(antennas, antennas);
    multiply(streams, adjoint, streams, plain, covariance);
    covariance.diagonal() = covariance.diagonal().array() * (1 + loading) + 1e-20F;
    d_coherent = largest_correlation(covariance) > most_noise_correlation + 2 / std::sqrt(items);
    d_varied = false;
    d_statistics.assign(dictionary.groups().size(), 0);
    if (d_coherent) {
        return;
    }

    const auto size = static_cast<int>(antennas);
    const sample one = 1;
    check_lapack(LAPACKE_cpotrf_work(LAPACK_COL_MAJOR, 'U', size, covariance.data(), size),
                 "cpotrf");
    cblas_ctrsm(CblasColMajor,
                CblasRight,
                CblasUpper,
                plain,
                CblasNonUnit,
                static_cast<int>(streams.rows()),
                size,
                &one,
                covariance.data(),
                size,
                streams.data(),
                stride(streams));
    dictionary.correlate(residual, d_spectra.shape(residual.cols(), dictionary.atoms()));
    for (std::size_t index = 0; index < d_statistics.size(); ++index) {
        d_statistics[index] = statistic(dictionary.groups()[index], antennas);
    }
    const double pairs = size * (size - 1) / 2.0;
    const auto groups = static_cast<double>(d_statistics.size());
    d_threshold = rarely_exceeded(pairs);
    d_sorted = d_statistics;
    // A median is as steady as the mean of half as many terms.
    d_varied = median(d_sorted) > std::max(varied_median, rarely_exceeded(pairs * groups / 2));
}

// The pairs' products, summed over the columns, against their scatter between columns. That needs
// no knowledge of the group's level, nor of how many dimensions it has left.
double coherence_check::statistic(const channel_dictionary::group& group, Index antennas)
{
    const auto spectra = d_spectra.view();
    const Index columns = spectra.rows() / antennas;
    double steady = 0;
    double scatter = 0;
    for (Index m = 1; m < antennas; ++m) {
        for (Index n = 0; n < m; ++n) {
            d_products.setZero(columns);
            for (int atom = group.first; atom < group.first + group.count; ++atom) {
                d_products += spectra.col(atom).segment(m * columns, columns).array() *
                              spectra.col(atom).segment(n * columns, columns).array().conjugate();
            }
            steady += std::norm(d_products.sum());
            scatter += d_products.matrix().squaredNorm();
        }
    }
    return scatter > 0 ? steady / scatter : 0;
}

} // namespace gr::csl::kernel
