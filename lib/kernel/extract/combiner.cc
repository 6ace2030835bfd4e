// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/combiner.h"

#include "kernel/math/fft.h"
#include "kernel/math/linear_algebra.h"

#include <gnuradio/fft/window.h>

#include <algorithm>
#include <numeric>

namespace gr::csl::kernel {

namespace {

// A long signal is sampled in stretches. With four antennas at -10 dB, these cost about 0.1 dB.
constexpr std::int64_t stretches = 32;
constexpr std::int64_t stretch_length = 128;
// What earlier pieces count for: enough to carry the weights over a piece that is only margin.
constexpr double forgetting = 0.1;

//! The lower quartile of each antenna's spectrum, in one arbitrary unit.
std::vector<float> measure_noise(const sample_history& input)
{
    constexpr int bins = 256;
    static const forward_fft transform(bins);
    static const std::vector<float> window = fft::window::blackman_harris(bins);
    volk::vector<sample> frame(bins);
    volk::vector<sample> spectrum(bins);
    const std::int64_t room = std::max<std::int64_t>(0, input.end() - input.begin() - bins);
    std::vector<float> noise;
    for (int m = 0; m < input.antennas(); ++m) {
        std::vector<float> power(bins);
        for (std::int64_t n = 0; n < stretches; ++n) {
            input.combine(sample_history::only(m, input.antennas()),
                          input.begin() + n * room / stretches,
                          bins,
                          frame.data());
            std::transform(
                frame.begin(), frame.end(), window.begin(), frame.begin(), std::multiplies());
            transform(frame.data(), spectrum.data());
            for (int bin = 0; bin < bins; ++bin) {
                power[bin] += std::norm(spectrum[bin]);
            }
        }
        std::nth_element(power.begin(), power.begin() + bins / 4, power.end());
        noise.push_back(power[bins / 4]);
    }
    return noise;
}

} // namespace

combiner::combiner(int antennas)
    : d_antennas(antennas), d_covariance(d_antennas * d_antennas),
      d_weights(sample_history::only(0, antennas))
{
}

void combiner::learn(const sample_history& input,
                     block_spectra& spectra,
                     passband band,
                     std::int64_t first,
                     std::int64_t last,
                     const std::vector<float>& noise)
{
    if (d_antennas == 1 || last <= first) {
        return;
    }
    band.origin = first;
    accumulate(input, spectra, band, band.output_at(last));
    solve(noise.size() == d_antennas ? noise : measure_noise(input));
}

void combiner::accumulate(const sample_history& input,
                          block_spectra& spectra,
                          const passband& band,
                          std::int64_t outputs)
{
    const bool is_sampled = outputs > stretches * stretch_length;
    const std::int64_t count = is_sampled ? stretches : 1;
    const std::int64_t length = is_sampled ? stretch_length : outputs;
    const auto antennas = static_cast<Index>(d_antennas);
    downconverter filter(band, spectra);
    Eigen::MatrixXcf snapshots(count * length, antennas);
    for (Index m = 0; m < antennas; ++m) {
        for (std::int64_t n = 0; n < count; ++n) {
            filter.run(input,
                       sample_history::only(static_cast<int>(m), input.antennas()),
                       n * outputs / count,
                       length,
                       &snapshots(n * length, m));
        }
    }
    const Eigen::MatrixXcd wide = snapshots.cast<std::complex<double>>();
    const double share =
        static_cast<double>(outputs) * band.step / static_cast<double>(wide.rows());
    Eigen::Map<Eigen::MatrixXcd> covariance(d_covariance.data(), antennas, antennas);
    covariance = forgetting * covariance + share * (wide.transpose() * wide.conjugate());
}

void combiner::solve(const std::vector<float>& noise)
{
    const auto antennas = static_cast<Index>(d_antennas);
    const Eigen::ArrayXd power =
        Eigen::Map<const Eigen::ArrayXf>(noise.data(), antennas).cast<double>();
    const Eigen::Array<bool, Eigen::Dynamic, 1> used = power > 0 && power.isFinite();
    // Samples with no noise at all are weighed alike.
    const Eigen::ArrayXd deviation =
        used.any() ? used.select(power.sqrt(), 0).eval() : Eigen::ArrayXd::Ones(antennas);
    const Eigen::VectorXd whitening = (deviation > 0).select(deviation.inverse(), 0);
    Eigen::MatrixXcd vectors =
        whitening.asDiagonal() *
        Eigen::Map<Eigen::MatrixXcd>(d_covariance.data(), antennas, antennas) *
        whitening.asDiagonal();
    Eigen::VectorXd values(antennas);
    check_lapack(LAPACKE_zheev(
                     LAPACK_COL_MAJOR, 'V', 'L', antennas, vectors.data(), antennas, values.data()),
                 "zheev");
    if (!(values[antennas - 1] > 0)) {
        return;
    }

    const Eigen::VectorXcd principal = vectors.col(antennas - 1);
    const Eigen::VectorXcd response = principal.array() * deviation;
    const auto live = static_cast<double>((deviation > 0).count());
    const double scale = response.norm() / std::sqrt(live);
    Eigen::Map<Eigen::VectorXcf> weights(d_weights.data(), antennas);
    const double old_phase =
        std::arg(weights.cast<std::complex<double>>().cwiseProduct(response).sum());
    weights = (std::polar(scale, old_phase) * principal.conjugate().cwiseProduct(whitening))
                  .cast<sample>();
    d_gain_db = 10 * std::log10(deviation.square().sum() / live / (scale * scale));
}

} // namespace gr::csl::kernel
