// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/largest_eigenvalue.h"

#include "kernel/math/linear_algebra.h"

#include <array>
#include <vector>

namespace gr::csl::kernel {

namespace {

using complex = std::complex<double>;

//! Up to here LAPACK's overhead is a tenth of a whole run with short periods.
constexpr int small = 6;

double by_lapack(const complex* matrix, int size)
{
    std::vector<complex> copy(matrix, matrix + Index{size} * size);
    std::vector<double> values(size);
    check_lapack(LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', size, copy.data(), size, values.data()),
                 "zheev");
    return values.back();
}

//! The traces of a traceless Hermitian matrix's powers, indexed by the power.
std::array<double, small + 1> power_sums(const complex* a, int size)
{
    std::array<complex, std::size_t{small} * small> square;
    std::array<double, small + 1> sums{};
    const auto entry = [size](const complex* left, const complex* right, int i, int j) {
        complex sum;
        for (int k = 0; k < size; ++k) {
            sum += std::conj(left[i * size + k]) * right[j * size + k];
        }
        return sum;
    };
    const auto dot = [](complex x, complex y) { return x.real() * y.real() + x.imag() * y.imag(); };
    for (int j = 0; j < size; ++j) {
        for (int i = 0; i <= j; ++i) {
            const complex two = square[j * size + i] = entry(a, a, i, j);
            square[i * size + j] = std::conj(two);
            const double times = i == j ? 1 : 2;
            sums[2] += times * dot(a[j * size + i], a[j * size + i]);
            sums[3] += times * dot(a[j * size + i], two);
            sums[4] += times * dot(two, two);
        }
    }
    for (int j = 0; size > 4 && j < size; ++j) {
        for (int i = 0; i <= j; ++i) {
            const complex three = entry(a, square.data(), i, j);
            sums[5] += (i == j ? 1 : 2) * dot(square[j * size + i], three);
            sums[6] += (i == j ? 1 : 2) * dot(three, three);
        }
    }
    return sums;
}

} // namespace

// Newton's identities give the characteristic polynomial. Its roots are real, so Newton's method
// falls steadily from an upper bound onto the largest.
double largest_eigenvalue(const complex* matrix, int size)
{
    if (size > small) {
        return by_lapack(matrix, size);
    }
    double mean = 0;
    for (int i = 0; i < size; ++i) {
        mean += matrix[Index{i} * (size + 1)].real() / size;
    }
    std::array<complex, std::size_t{small} * small> centred;
    double energy = 0;
    for (int i = 0; i < size * size; ++i) {
        centred[i] = matrix[i] - (i % (size + 1) == 0 ? mean : 0);
        energy += centred[i].real() * centred[i].real() + centred[i].imag() * centred[i].imag();
    }
    const double bound = std::sqrt(energy * (size - 1) / size);
    if (size <= 2 || !(bound > 0)) {
        return mean + bound;
    }
    for (int i = 0; i < size * size; ++i) {
        centred[i] *= 1 / bound;
    }
    const auto sums = power_sums(centred.data(), size);
    std::array<double, small + 1> coefficients{1};
    for (int k = 2; k <= size; ++k) {
        for (int i = 2; i <= k; ++i) {
            coefficients[k] -= coefficients[k - i] * sums[i] / k;
        }
    }
    double root = 1;
    for (double step = 1; step > 1e-9; root -= step) {
        double value = 1;
        double slope = 0;
        for (int k = 1; k <= size; ++k) {
            slope = slope * root + value;
            value = value * root + coefficients[k];
        }
        step = value > 1e-15 && slope > 0 ? value / slope : 0;
    }
    return mean + bound * root;
}

} // namespace gr::csl::kernel
