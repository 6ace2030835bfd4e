// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/krylov_basis.h"

#include <cstring>
#include <random>

namespace gr::csl::kernel {

using namespace products;

void krylov_basis::build(const matrix_in& matrix, Index size)
{
    const Index width = size / blocks;
    auto basis = d_basis.shape(matrix.rows(), size);
    auto factors = d_factors.shape(matrix.rows(), size);
    d_reflectors.shape(size, 1);
    auto images = d_images.shape(matrix.cols(), size);

    // A fixed start would favour the same channels in every period. Seeding it from the data keeps
    // runs repeatable.
    const std::complex<float> corner = matrix.col(0).sum() + matrix.diagonal().sum();
    std::uint64_t seed = 0;
    std::memcpy(&seed, &corner, sizeof seed);
    std::mt19937_64 random(seed);
    std::normal_distribution<float> normal;
    for (std::complex<float>& value : images.leftCols(width).reshaped()) {
        value = {normal(random), normal(random)};
    }

    for (Index done = 0; done < size; done += width) {
        const auto source = images.middleCols(std::max<Index>(0, done - width), width);
        multiply(matrix, plain, source, plain, factors.middleCols(done, width));
        orthonormalise(done, width);
        multiply(
            matrix, adjoint, basis.middleCols(done, width), plain, images.middleCols(done, width));
    }
}

// Householder's method, because the new block may add no new direction at all.
void krylov_basis::orthonormalise(Index done, Index width)
{
    constexpr Index lapack_block = 64;
    auto work = d_work.shape(width + 2 * lapack_block, lapack_block);
    auto factors = d_factors.view();
    auto* reflectors = d_reflectors.view().data();
    const auto rows = static_cast<int>(factors.rows());
    const auto reflect = [&](char operation, Index count, std::complex<float>* block) {
        const lapack_int status = LAPACKE_cunmqr_work(LAPACK_COL_MAJOR,
                                                      'L',
                                                      operation,
                                                      rows,
                                                      static_cast<int>(width),
                                                      static_cast<int>(count),
                                                      factors.data(),
                                                      rows,
                                                      reflectors,
                                                      block,
                                                      rows,
                                                      work.data(),
                                                      static_cast<int>(work.size()));
        check_lapack(status, "cunmqr");
    };
    reflect('C', done, &factors(0, done));
    const lapack_int status = LAPACKE_cgeqrf_work(LAPACK_COL_MAJOR,
                                                  rows - static_cast<int>(done),
                                                  static_cast<int>(width),
                                                  &factors(done, done),
                                                  rows,
                                                  reflectors + done,
                                                  work.data(),
                                                  static_cast<int>(work.size()));
    check_lapack(status, "cgeqrf");
    auto block = d_basis.view().middleCols(done, width);
    block.setZero();
    block.middleRows(done, width).setIdentity();
    reflect('N', done + width, block.data());
}

} // namespace gr::csl::kernel
