// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/pursuit.h"

#include <algorithm>

namespace gr::csl::kernel {

using namespace products;

namespace {

// The share of periods in which noise alone puts a group into the support.
constexpr double chance_of_a_step = 0.05;
// An atom with less than this share of its energy outside the span of others adds no dimension.
constexpr double least_new_share = 1e-3;
constexpr std::size_t shortlist = 3;

} // namespace

pursuit::pursuit(const settings& sizes, bool centred)
    : d_dictionary(sizes, centred), d_nulls(d_dictionary),
      d_least_score(
          normal_threshold(chance_of_a_step / static_cast<double>(d_dictionary.groups().size()))),
      d_least_norm(static_cast<float>(least_new_share / sizes.compression())),
      d_fits(d_dictionary.groups().size()),
      d_first_grams(Eigen::MatrixXcf::Zero(d_dictionary.widest(), d_dictionary.atoms())),
      d_grams(d_first_grams), d_basis(sizes.subsamples(), sizes.subsamples()),
      d_triangle(sizes.subsamples(), sizes.subsamples()), d_whitener(d_dictionary.widest())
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
    d_nulls.remove_from(residual);
    d_dictionary.correlate(residual, d_correlations.shape(columns, d_dictionary.atoms()));
    d_coefficients.shape(columns, subsamples.rows());
    d_grams = d_first_grams;
    take_out_of_grams(d_nulls.basis());
    d_atoms.clear();
    d_steps.clear();
    std::fill(d_fits.begin(), d_fits.end(), fit());

    for (int best = next_group(); best >= 0; best = next_group()) {
        choose(best);
    }
    fit_support();
}

//! The group to add, or -1 after fitting every group outside the support.
int pursuit::next_group()
{
    const auto residual = d_residual.view();
    auto gram = d_residual_gram.shape(residual.cols(), residual.cols());
    multiply(residual, adjoint, residual, plain, gram);
    d_traces = traces_of(gram, d_square);

    // The plain correlation is much cheaper than a fit, and nearly always names the same group.
    d_candidates.clear();
    for (int index = 0; index < static_cast<int>(d_fits.size()); ++index) {
        if (!d_fits[index].chosen && !d_nulls.holds(index)) {
            const auto& group = d_dictionary.groups()[index];
            const float norms =
                d_grams.block(0, group.first, group.count, group.count).trace().real();
            d_fits[index].gain = std::max(norms / static_cast<float>(group.count), d_least_norm);
            const Eigen::Map<const Eigen::VectorXf> parts(
                reinterpret_cast<float*>(d_correlations.view().col(group.first).data()),
                2 * residual.cols() * group.count);
            d_candidates.emplace_back(parts.squaredNorm() / (d_fits[index].gain * group.count),
                                      index);
        }
    }
    const std::size_t few = std::min(shortlist, d_candidates.size());
    std::partial_sort(d_candidates.begin(),
                      d_candidates.begin() + static_cast<std::ptrdiff_t>(few),
                      d_candidates.end(),
                      std::greater<>());

    int best = -1;
    double best_score = 0;
    for (std::size_t place = 0; place < d_candidates.size() && (place < few || best < 0); ++place) {
        const int index = d_candidates[place].second;
        const fit& found = fit_candidate(index);
        const double score = full() || found.inside < rounding ? 0 : found.score(found.inside);
        if (score > std::max(best_score, least_score(index))) {
            best_score = score;
            best = index;
        }
    }
    return best;
}

// Far from the support, what looks like a weak signal is often its leakage, folded by the chips.
// Fitted together, a few such groups would explain it well enough to pass for signals.
double pursuit::least_score(int index) const
{
    constexpr double distant_margin = 2;
    constexpr double most_folded = 0.02; // of the energy that the support explains
    const auto count = static_cast<int>(d_fits.size());
    const fit& found = d_fits[index];
    const bool adjoins =
        d_fits[(index + 1) % count].chosen || d_fits[(index + count - 1) % count].chosen;
    const bool faint = found.inside < most_folded * (1 - found.inside - found.outside);
    return d_least_score + (faint && !adjoins ? distant_margin : 0);
}

//! Energy that counts as noise however little there is.
double pursuit::unresolved() const
{
    constexpr double depth_of_nulls = 1e-6;
    return d_nulls.size() > 0 ? depth_of_nulls : rounding;
}

const pursuit::fit& pursuit::fit_candidate(int index)
{
    const auto& group = d_dictionary.groups()[index];
    fit& found = d_fits[index];
    found.width = d_whitener.run(d_grams.block(0, group.first, group.count, group.count),
                                 d_correlations.view().middleCols(group.first, group.count),
                                 d_least_norm);
    found.dimension = static_cast<int>(spare());
    found.inside = d_whitener.whitened().squaredNorm();
    found.outside = std::max(0.0, residual_energy() - found.inside) + unresolved();
    found.traces = d_traces;
    return found;
}

void pursuit::choose(int index)
{
    const Index start = used();
    extend_basis(d_dictionary.groups()[index]);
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

    take_out_of_grams(added);
    multiply(coefficients, plain, d_overlaps.view(), plain, d_correlations.view(), -1, 1);
}

//! Leaves the atoms' correlations with the basis in d_overlaps.
void pursuit::take_out_of_grams(const matrix_in& basis)
{
    auto overlaps = d_overlaps.shape(basis.cols(), d_dictionary.atoms());
    d_dictionary.correlate(basis, overlaps);
    for (const auto& other : d_dictionary.groups()) {
        for (int j = 0; j < other.count; ++j) {
            for (int i = j; i < other.count; ++i) {
                d_grams(i, other.first + j) -=
                    overlaps.col(other.first + j).dot(overlaps.col(other.first + i));
            }
        }
    }
}

//! Adds a group's atoms to the basis by Gram-Schmidt, twice over for accuracy. Passes over those
//! that lie in its span already.
void pursuit::extend_basis(const channel_dictionary::group& group)
{
    const Index start = used();
    auto atoms = d_gram.shape(d_basis.rows(), group.count);
    auto coordinates = d_square.shape(start + group.count, group.count);
    for (int i = 0; i < group.count; ++i) {
        d_dictionary.atom(group.first + i, atoms.col(i).data());
    }
    d_nulls.remove_from(atoms);
    coordinates.setZero();
    const auto project_out =
        [this](const matrix_in& basis, matrix_out&& vectors, matrix_out&& along) {
            auto step = d_overlaps.shape(basis.cols(), vectors.cols());
            for (int pass = 0; pass < 2 && basis.cols() > 0; ++pass) {
                multiply(basis, adjoint, vectors, plain, step);
                multiply(basis, plain, step, plain, vectors, -1, 1);
                along += step;
            }
        };
    project_out(d_basis.leftCols(start), atoms, coordinates.topRows(start));
    for (int i = 0; i < group.count; ++i) {
        const Index added = used() - start;
        project_out(d_basis.middleCols(start, added),
                    atoms.middleCols(i, 1),
                    coordinates.block(start, i, added, 1));
        const float norm = atoms.col(i).norm();
        if (norm * norm > d_least_norm) {
            d_basis.col(used()) = atoms.col(i) * (1 / norm);
            d_triangle.col(used()).setZero();
            d_triangle.col(used()).head(used()) = coordinates.col(i).head(used());
            d_triangle(used(), used()) = norm;
            d_atoms.push_back(group.first + i);
        }
    }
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
    check_lapack(
        LAPACKE_ctrtri_work(LAPACK_COL_MAJOR, 'U', 'N', size, inverse.data(), stride(inverse)),
        "ctrtri");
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

    for (const auto& [index, start] : d_steps) {
        fit& found = d_fits[index];
        const auto own = coefficients.middleCols(start, found.width);
        const auto rows = inverse.block(start, start, found.width, used() - start);
        auto uncertainty = d_overlaps.shape(found.width, found.width);
        multiply(rows, plain, rows, adjoint, uncertainty);
        found.width = d_whitener.run(uncertainty, own, 0);
        const auto explained = d_whitener.whitened();
        found.dimension = static_cast<int>(spare()) + found.width;
        found.inside = explained.squaredNorm();
        found.outside = residual_energy() + unresolved();
        found.gain = found.inside > 0 ? found.inside / own.squaredNorm() : 0;
        auto gram = d_gram.shape(columns, columns);
        gram = d_residual_gram.view().conjugate();
        multiply(explained, plain, explained, adjoint, gram, 1, 1);
        found.traces = traces_of(gram, d_square);
    }
}

} // namespace gr::csl::kernel
