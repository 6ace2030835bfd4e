// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/pursuit.h"

#include <algorithm>

namespace gr::csl::kernel {

using namespace products;

namespace {

// The share of periods in which noise alone puts a group into the support.
constexpr double chance_of_a_step = 0.05;
// An atom with less than this share of its energy outside the span of others adds no dimension.
constexpr double least_new_share = 1e-3;
constexpr double rounding = 1e-10;

} // namespace

pursuit::pursuit(const settings& sizes, bool centred)
    : d_dictionary(sizes, centred),
      d_least_score(
          normal_threshold(chance_of_a_step / static_cast<double>(d_dictionary.groups().size()))),
      d_least_norm(static_cast<float>(least_new_share / sizes.compression())),
      d_fits(d_dictionary.groups().size()),
      d_first_grams(Eigen::MatrixXcf::Zero(d_dictionary.widest(), d_dictionary.atoms())),
      d_grams(d_first_grams), d_basis(sizes.subsamples(), sizes.subsamples()),
      d_triangle(sizes.subsamples(), sizes.subsamples()),
      d_factor(d_dictionary.widest(), d_dictionary.widest())
{
    d_atoms.reserve(sizes.subsamples());
    d_steps.reserve(d_fits.size());
    for (const auto& group : d_dictionary.groups()) {
        auto atoms = d_gram.shape(sizes.subsamples(), group.count);
        for (int i = 0; i < group.count; ++i) {
            d_dictionary.atom(group.first + i, atoms.col(i).data());
        }
        multiply(atoms,
                 adjoint,
                 atoms,
                 plain,
                 d_first_grams.block(0, group.first, group.count, group.count));
    }
}

void pursuit::run(const matrix_in& subsamples)
{
    const Index columns = subsamples.cols();
    auto residual = d_residual.shape(subsamples.rows(), columns);
    residual = subsamples;
    d_dictionary.correlate(residual, d_correlations.shape(columns, d_dictionary.atoms()));
    d_coefficients.shape(columns, subsamples.rows());
    d_grams = d_first_grams;
    d_atoms.clear();
    d_steps.clear();
    std::fill(d_fits.begin(), d_fits.end(), fit());
    d_full = false;

    const double total = residual.squaredNorm();
    for (int best = fit_candidates(); best >= 0; best = fit_candidates()) {
        const fit& next = d_fits[best];
        if (next.inside < rounding * total) {
            break;
        }
        // The others must keep more dimensions than their own to be judged by.
        d_full = next.dimension - next.width <= d_dictionary.widest();
        if (d_full) {
            break;
        }
        choose(best);
    }
    fit_support();
}

//! Fits every group outside the support. Returns the best, or -1 if it is no better than chance.
int pursuit::fit_candidates()
{
    const auto residual = d_residual.view();
    auto gram = d_residual_gram.shape(residual.cols(), residual.cols());
    multiply(residual, adjoint, residual, plain, gram);
    const gram_traces traces = traces_of(gram);
    const auto dimension = static_cast<int>(residual.rows() - used());
    const share_test test(traces, dimension);

    int best = -1;
    double best_score = d_least_score;
    for (int index = 0; index < static_cast<int>(d_fits.size()); ++index) {
        fit& found = d_fits[index];
        if (found.chosen) {
            continue;
        }
        const auto& group = d_dictionary.groups()[index];
        const auto own = d_grams.block(0, group.first, group.count, group.count);
        found.width =
            whiten(own, d_correlations.view().middleCols(group.first, group.count), d_least_norm);
        found.dimension = dimension;
        found.inside = d_whitened.view().squaredNorm();
        found.outside = std::max(0.0, traces.first - found.inside);
        found.gain = std::max(0.0, static_cast<double>(own.trace().real()) / group.count);
        found.traces = traces;
        const double score = test.score(found.inside, found.outside, found.width);
        if (score > best_score) {
            best_score = score;
            best = index;
        }
    }
    return best;
}

void pursuit::choose(int index)
{
    const auto& group = d_dictionary.groups()[index];
    const Index start = used();
    for (int atom = group.first; atom < group.first + group.count; ++atom) {
        if (used() + 1 < d_basis.cols() && append(atom)) {
            d_atoms.push_back(atom);
        }
    }
    const Index width = used() - start;
    d_fits[index].chosen = true;
    d_fits[index].width = static_cast<int>(width);
    d_steps.emplace_back(index, start);

    const auto added = d_basis.middleCols(start, width);
    auto residual = d_residual.view();
    auto coefficients = d_coefficients.view().middleCols(start, width);
    multiply(residual, adjoint, added, plain, coefficients);
    multiply(added, plain, coefficients, adjoint, residual, -1, 1);
    coefficients = coefficients.conjugate();

    auto overlaps = d_overlaps.shape(width, d_dictionary.atoms());
    d_dictionary.correlate(added, overlaps);
    multiply(coefficients, plain, overlaps, plain, d_correlations.view(), -1, 1);
    for (const auto& other : d_dictionary.groups()) {
        for (int j = 0; j < other.count; ++j) {
            for (int i = j; i < other.count; ++i) {
                d_grams(i, other.first + j) -=
                    overlaps.col(other.first + j).dot(overlaps.col(other.first + i));
            }
        }
    }
}

//! Gram-Schmidt, twice for accuracy. False if the atom lies in the support's span already.
bool pursuit::append(int atom)
{
    const auto basis = d_basis.leftCols(used());
    auto vector = d_basis.middleCols(used(), 1);
    auto coordinates = d_triangle.col(used());
    auto step = d_overlaps.shape(used(), 1);
    d_dictionary.atom(atom, vector.data());
    coordinates.setZero();
    for (int pass = 0; pass < 2 && used() > 0; ++pass) {
        multiply(basis, adjoint, vector, plain, step);
        multiply(basis, plain, step, plain, vector, -1, 1);
        coordinates.head(used()) += step;
    }
    const float norm = vector.norm();
    if (norm * norm <= d_least_norm) {
        return false;
    }
    vector *= 1 / norm;
    coordinates[used()] = norm;
    return true;
}

//! Solves for Z, then fits each chosen group as if it had been the last.
void pursuit::fit_support()
{
    const Index columns = d_residual.view().cols();
    auto coefficients = d_coefficients.shape(columns, used());
    if (used() == 0) {
        return;
    }
    auto inverse = d_triangle.topLeftCorner(used(), used());
    const auto size = static_cast<int>(used());
    LAPACKE_ctrtri_work(LAPACK_COL_MAJOR, 'U', 'N', size, inverse.data(), stride(inverse));
    const sample one = 1;
    cblas_ctrmm(CblasColMajor,
                CblasRight,
                CblasUpper,
                CblasTrans,
                CblasNonUnit,
                static_cast<int>(columns),
                size,
                &one,
                inverse.data(),
                stride(inverse),
                coefficients.data(),
                stride(coefficients));

    const double residual_energy = d_residual_gram.view().trace().real();
    for (const auto& [index, start] : d_steps) {
        fit& found = d_fits[index];
        const auto own = coefficients.middleCols(start, found.width);
        const auto rows = inverse.block(start, start, found.width, used() - start);
        auto uncertainty = d_overlaps.shape(found.width, found.width);
        multiply(rows, plain, rows, adjoint, uncertainty);
        found.width = whiten(uncertainty, own, 0);
        const auto explained = d_whitened.view();
        found.dimension = static_cast<int>(d_basis.rows() - used()) + found.width;
        found.inside = explained.squaredNorm();
        found.outside = residual_energy;
        found.gain = found.inside > 0 ? found.inside / own.squaredNorm() : 0;
        auto gram = d_gram.shape(columns, columns);
        gram = d_residual_gram.view().conjugate();
        multiply(explained, plain, explained, adjoint, gram, 1, 1);
        found.traces = traces_of(gram);
    }
}

gram_traces pursuit::traces_of(const matrix_in& gram)
{
    const float first = gram.trace().real();
    if (!(first > 1e-15F)) {
        return {};
    }
    auto square = d_square.shape(gram.rows(), gram.rows());
    multiply(gram, plain, gram, plain, square, 1 / (first * first));
    const double unit = first;
    return {unit,
            unit * unit * square.trace().real(),
            unit * unit * square.conjugate().cwiseProduct(gram).sum().real()};
}

//! d_whitened = columns L^-T, where gram = L L^H. Unlike LAPACK's Cholesky factor it passes over
//! pivots up to `least`. Returns how many it kept.
int pursuit::whiten(const matrix_in& gram, const matrix_in& columns, float least)
{
    auto whitened = d_whitened.shape(columns.rows(), columns.cols());
    int kept = 0;
    for (Index i = 0; i < gram.cols(); ++i) {
        // Column i of d_factor holds row i of L, with the reciprocal on the diagonal.
        auto row = d_factor.col(i);
        whitened.col(i) = columns.col(i);
        for (Index j = 0; j < i; ++j) {
            row[j] =
                (gram(i, j) - d_factor.col(j).head(j).dot(row.head(j))) * d_factor(j, j).real();
            whitened.col(i) -= row[j] * whitened.col(j);
        }
        const float pivot = gram(i, i).real() - row.head(i).squaredNorm();
        const float reciprocal = pivot > least ? 1 / std::sqrt(pivot) : 0;
        row[i] = reciprocal;
        whitened.col(i) *= reciprocal;
        kept += static_cast<int>(pivot > least);
    }
    return kept;
}

} // namespace gr::csl::kernel
