// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/band_nulls.h"

namespace gr::csl::kernel {

using namespace products;

namespace {

// What is left of a tone below this share of its energy is rounding.
constexpr float least_new_share = 1e-9F;

//! The pursuit that follows must keep a quarter of the dimensions, and room for a step.
Index most_nulls(const channel_dictionary& dictionary)
{
    const int kept = std::max(dictionary.rows() / 4, 3 * dictionary.widest());
    return std::max(0, dictionary.rows() - kept);
}

} // namespace

band_nulls::band_nulls(const channel_dictionary& dictionary)
    : d_held(dictionary.groups().size()), d_basis(dictionary.rows(), most_nulls(dictionary))
{
}

void band_nulls::clear()
{
    std::fill(d_held.begin(), d_held.end(), false);
    d_size = 0;
}

// Gram-Schmidt with pivoting, on tones that are weighted by the signal's level at their frequency.
bool band_nulls::add_group(const channel_dictionary& dictionary,
                           int index,
                           const matrix_in& subsamples,
                           double tolerance)
{
    constexpr int fine = channel_dictionary::tones_per_atom;
    const auto& group = dictionary.groups()[index];
    auto tones = d_tones.shape(dictionary.rows(), fine * group.count + 1);
    for (int j = 0; j < tones.cols(); ++j) {
        dictionary.tone(fine * group.first - fine / 2 + j, tones.col(j).data());
        tones.col(j).normalize();
    }
    remove_from(tones);
    auto along = d_along.shape(subsamples.cols(), tones.cols());
    multiply(subsamples, adjoint, tones, plain, along);
    d_levels = along.colwise().squaredNorm().array() /
               (tones.colwise().squaredNorm().array() + least_new_share);

    const Index before = d_size;
    for (Index step = 0; step < tones.cols(); ++step) {
        Index worst = -1;
        double most = tolerance;
        for (Index j = 0; j < tones.cols(); ++j) {
            const float left = tones.col(j).squaredNorm();
            if (left > least_new_share && left * d_levels[j] > most) {
                most = left * d_levels[j];
                worst = j;
            }
        }
        if (worst < 0) {
            break;
        }
        if (!append(tones.col(worst))) {
            d_size = before;
            return false;
        }
        const auto added = d_basis.middleCols(d_size - 1, 1);
        auto overlaps = d_along.shape(1, tones.cols());
        multiply(added, adjoint, tones, plain, overlaps);
        multiply(added, plain, overlaps, plain, tones, -1, 1);
    }
    d_held[index] = true;
    return true;
}

void band_nulls::add_shape(const std::vector<sample>& shape)
{
    auto vector = d_tones.shape(d_basis.rows(), 1);
    std::copy(shape.begin(), shape.end(), vector.data());
    remove_from(vector);
    if (vector.squaredNorm() > least_new_share) {
        append(vector);
    }
}

bool band_nulls::append(const matrix_in& vector)
{
    if (d_size == d_basis.cols()) {
        return false;
    }
    auto added = d_basis.middleCols(d_size, 1);
    added = vector;
    remove_from(added); // a second time, for accuracy
    added.normalize();
    ++d_size;
    return true;
}

void band_nulls::remove_from(const matrix_out& vectors)
{
    if (d_size > 0) {
        auto along = d_along.shape(d_size, vectors.cols());
        multiply(basis(), adjoint, vectors, plain, along);
        multiply(basis(), plain, along, plain, vectors, -1, 1);
    }
}

} // namespace gr::csl::kernel
