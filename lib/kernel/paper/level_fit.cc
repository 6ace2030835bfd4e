// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/level_fit.h"

#include "kernel/paper/antenna_batch.h"

namespace gr::csl::kernel {

using products::adjoint;
using products::plain;

namespace {

using Eigen::MatrixXcd;

constexpr int updates = 3;
constexpr double least_ridge = 1e-7; // of a tone's energy; double precision allows no less
constexpr double least_floor = 1e-12;
constexpr double least_response = 1e-3;
// With more atoms than this, the tones are a bin apart and not half a bin: the cost is cubic.
constexpr int most_oversampled = 256;

//! Multiplies into a matrix that takes the product's shape.
void product(const Eigen::Ref<const MatrixXcd>& a,
             CBLAS_TRANSPOSE op_a,
             const Eigen::Ref<const MatrixXcd>& b,
             CBLAS_TRANSPOSE op_b,
             MatrixXcd& out,
             std::complex<double> gain = 1)
{
    out.resize(op_a == plain ? a.rows() : a.cols(), op_b == plain ? b.cols() : b.rows());
    products::multiply<double>(a, op_a, b, op_b, out, gain);
}

//! The mean over a segment of the products of tones this many cycles per sample apart.
MatrixXcd tone_overlaps(Index count, double spacing, int length)
{
    MatrixXcd overlaps = MatrixXcd::Identity(count, count);
    for (Index distance = 1; distance < count; ++distance) {
        const double angle = pi * spacing * static_cast<double>(distance);
        const auto mean = std::polar(1.0, angle * (length - 1)) * std::sin(angle * length) /
                          (length * std::sin(angle));
        overlaps.diagonal(distance).setConstant(mean);
        overlaps.diagonal(-distance).setConstant(std::conj(mean));
    }
    return overlaps;
}

} // namespace

level_fit::level_fit(const settings& sizes)
    : d_length(sizes.segment_length()), d_dc_shape(dc_shape(sizes)), d_tone(sizes.subsamples())
{
}

void level_fit::run(const channel_dictionary& dictionary,
                    const products::matrix_in& sketch,
                    Index antennas,
                    const std::vector<int>& groups,
                    double floor)
{
    d_antennas = antennas;
    d_sketch.resize(sketch.rows(), sketch.cols());
    d_energies.resize(sketch.cols());
    for (Index k = 0; k < sketch.cols(); ++k) {
        // Eigen has vector code for real numbers only here.
        Eigen::Map<Eigen::VectorXd> parts(reinterpret_cast<double*>(&d_sketch(0, k)),
                                          2 * sketch.rows());
        parts = Eigen::Map<const Eigen::VectorXf>(
                    reinterpret_cast<const float*>(sketch.col(k).data()), parts.size())
                    .cast<double>();
        d_energies[k] = parts.squaredNorm();
    }
    const auto columns = static_cast<double>(sketch.cols());
    choose_tones(dictionary, groups);
    product(d_tones, adjoint, d_tones, plain, d_gram);
    product(d_tones, adjoint, d_sketch, plain, d_correlations);
    product(d_correlations, plain, d_correlations, adjoint, d_scatter, 1 / columns);

    d_floor = std::max(floor, least_floor);
    d_ridge = d_floor * d_gram.diagonal().real().array().square() /
              (d_scatter.diagonal().real().array() + least_floor);
    const double energy = d_energies.mean();
    for (int step = 0; step < updates; ++step) {
        invert();
        update(energy);
    }
    invert();
    product(d_inverse, plain, d_correlations, plain, d_amplitudes);
}

// The last one is DC's shape: removing DC leaves a hole where a strong signal folded onto it.
void level_fit::choose_tones(const channel_dictionary& dictionary, const std::vector<int>& groups)
{
    constexpr int fine = channel_dictionary::tones_per_atom;
    int atoms = 0;
    for (const int index : groups) {
        atoms += dictionary.groups()[index].count;
    }
    d_spacing = atoms > most_oversampled ? fine : fine / 2;
    d_tones.resize(dictionary.rows(), atoms * fine / d_spacing + 1);
    d_starts.assign(1, 0);
    for (const int index : groups) {
        const auto& group = dictionary.groups()[index];
        Index column = d_starts.back();
        for (int step = d_spacing / 2; step < fine * group.count; step += d_spacing) {
            dictionary.tone(fine * group.first - fine / 2 + step, d_tone.data());
            d_tones.col(column++) = d_tone.cast<std::complex<double>>();
        }
        d_starts.push_back(column);
    }
    std::copy(d_dc_shape.begin(), d_dc_shape.end(), d_tones.col(d_starts.back()).data());
}

void level_fit::invert()
{
    d_ridge = d_ridge.max(least_ridge * (d_gram.diagonal().real().array() + least_ridge));
    d_inverse = d_gram;
    d_inverse.diagonal().real() += d_ridge.matrix();
    const auto size = static_cast<int>(d_inverse.rows());
    check_lapack(LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', size, d_inverse.data(), size),
                 "zpotrf");
    check_lapack(LAPACKE_zpotri_work(LAPACK_COL_MAJOR, 'L', size, d_inverse.data(), size),
                 "zpotri");
    for (Index column = 1; column < size; ++column) {
        d_inverse.col(column).head(column) = d_inverse.row(column).head(column).adjoint();
    }
}

void level_fit::update(double energy)
{
    product(d_scatter, plain, d_inverse, plain, d_work);
    double left = energy - d_work.trace().real();
    auto spare = static_cast<double>(d_sketch.rows());
    for (Index j = 0; j < d_ridge.size(); ++j) {
        const double power = std::max(d_inverse.col(j).dot(d_work.col(j)).real(), least_floor);
        const double determined = std::max(1 - d_ridge[j] * d_inverse(j, j).real(), least_floor);
        left -= d_ridge[j] * power;
        spare -= determined;
        d_ridge[j] = determined / power;
    }
    d_floor = std::max(left / std::max(spare, 1.0), least_floor);
    d_ridge *= d_floor;
}

double level_fit::measure(std::size_t place, const Eigen::ArrayXd& shares, MatrixXcd& covariance)
{
    const Index first = d_starts[place];
    const Index count = d_starts[place + 1] - first;
    const double spacing = static_cast<double>(d_spacing) / channel_dictionary::tones_per_atom;
    const MatrixXcd overlaps = tone_overlaps(count, spacing / d_length, d_length);

    // Each antenna's amplitudes lie together, so they can be viewed as one column.
    const MatrixXcd own = d_amplitudes.middleRows(first, count);
    product(overlaps, plain, own, plain, d_work);
    const Index each = own.size() / d_antennas;
    product(Eigen::Map<const MatrixXcd>(own.data(), each, d_antennas),
            adjoint,
            Eigen::Map<const MatrixXcd>(d_work.data(), each, d_antennas),
            plain,
            covariance,
            static_cast<double>(d_antennas) / static_cast<double>(own.cols()));
    covariance.transposeInPlace();
    const double estimated = covariance.trace().real() / static_cast<double>(d_antennas);

    const auto with_overlaps = [&](const MatrixXcd& block) {
        return d_floor * overlaps.conjugate().cwiseProduct(block).sum().real();
    };
    const auto filter = d_inverse.middleCols(first, count);
    const double missed = with_overlaps(filter.middleRows(first, count));
    product(filter, adjoint, d_ridge.matrix().asDiagonal() * filter, plain, d_work);
    const double noise = missed - with_overlaps(d_work);

    // The updates bring a weak signal's variances down only slowly, so Newton's step finishes them.
    const Eigen::ArrayXd ridge = d_ridge.segment(first, count);
    const double assumed = d_floor * ridge.inverse().sum();
    MatrixXcd passed = filter.middleRows(first, count) * (-ridge.sqrt()).matrix().asDiagonal();
    passed.diagonal().real() += ridge.rsqrt().matrix();
    product(passed, plain, passed, adjoint, d_work);
    const double response = std::max(with_overlaps(d_work) / assumed, least_response);
    const double power =
        std::max(assumed + (estimated + missed - assumed) / response, least_response * assumed) /
        d_length;
    covariance.diagonal().real() -= noise * shares.matrix();
    covariance *= estimated > noise ? power / (estimated - noise) : 0;
    return power;
}

// With (A^H A + R) x = A^H y, the residual's energy is y^H y - x^H (A^H y + R x).
void level_fit::column_energies(std::vector<double>& whole, std::vector<double>& left) const
{
    const Index each = d_sketch.cols() / d_antennas;
    whole.assign(each, 0);
    left.assign(each, 0);
    for (Index k = 0; k < d_sketch.cols(); ++k) {
        const auto x = d_amplitudes.col(k);
        whole[k % each] += d_energies[k];
        left[k % each] += d_energies[k] - x.dot(d_correlations.col(k)).real() -
                          (d_ridge * x.array().abs2()).sum();
    }
}

void level_fit::residual(Index columns, products::matrix_out out)
{
    const Index each = d_sketch.cols() / d_antennas;
    for (Index m = 0; m < d_antennas; ++m) {
        product(d_tones, plain, d_amplitudes.middleCols(m * each, columns), plain, d_work);
        out.middleCols(m * columns, columns) =
            (d_sketch.middleCols(m * each, columns) - d_work).cast<sample>();
    }
}

} // namespace gr::csl::kernel
