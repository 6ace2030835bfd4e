// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/penalised_spline.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

template <typename Band>
void add_outer(Band& matrix, int first, const std::array<double, 3>& row, double precision)
{
    for (int i = 0; i < 3; ++i) {
        for (int j = i; j < 3; ++j) {
            matrix[first + i][j - i] += precision * row[i] * row[j];
        }
    }
}

} // namespace

penalised_spline::place::place(double position)
{
    const double x = (std::clamp(position, -1.0, 1.0) + 1) / 2 * intervals;
    first = std::min(intervals - 1, static_cast<int>(x));
    const double t = x - first;
    weights = {(1 - t) * (1 - t) / 2, 0.5 + t * (1 - t), t * t / 2};
}

void penalised_spline::clear()
{
    d_normal = {};
    d_projection = {};
}

void penalised_spline::observe(const place& at, double value, double precision)
{
    add_outer(d_normal, at.first, at.weights, precision);
    for (int i = 0; i < 3; ++i) {
        d_projection[at.first + i] += precision * value * at.weights[i];
    }
}

//! L D L^T in place, with D on the diagonal. Returns the determinant's logarithm.
double penalised_spline::factor(band& matrix)
{
    double determinant = 1;
    for (int i = 0; i < size; ++i) {
        auto& [pivot, near, far] = matrix[i];
        matrix[i + 1][0] -= near * near / pivot;
        matrix[i + 1][1] -= near * far / pivot;
        matrix[i + 2][0] -= far * far / pivot;
        near /= pivot;
        far /= pivot;
        determinant *= pivot;
    }
    return std::log(determinant);
}

double penalised_spline::fit(double slope, double bend, double edge_bend)
{
    constexpr double any_level = 1e-4;
    band prior{};
    prior[size / 2][0] = any_level;
    for (int i = 0; i + 1 < size; ++i) {
        const double x = (2.0 * i + 1) / intervals - 1;
        const double freedom = 1 + (edge_bend - 1) * x * x * x * x;
        add_outer(prior, i, {-1, 1, 0}, 1 / (slope * slope * freedom));
        if (i < intervals) {
            add_outer(prior, i, {1, -2, 1}, 1 / (bend * bend * freedom * freedom));
        }
    }
    band posterior = d_normal;
    for (int i = 0; i < size; ++i) {
        for (int k = 0; k < 3; ++k) {
            posterior[i][k] += prior[i][k];
        }
    }
    double evidence = factor(prior) - factor(posterior);

    d_coefficients = d_projection;
    for (int i = 0; i < size; ++i) {
        d_coefficients[i + 1] -= posterior[i][1] * d_coefficients[i];
        d_coefficients[i + 2] -= posterior[i][2] * d_coefficients[i];
    }
    // Back substitution, with Takahashi's recurrence for the inverse's own band.
    d_covariance = {};
    for (int i = size - 1; i >= 0; --i) {
        const auto [pivot, near, far] = posterior[i];
        d_coefficients[i] =
            d_coefficients[i] / pivot - near * d_coefficients[i + 1] - far * d_coefficients[i + 2];
        evidence += d_coefficients[i] * d_projection[i];
        auto& row = d_covariance[i];
        row[2] = -near * d_covariance[i + 1][1] - far * d_covariance[i + 2][0];
        row[1] = -near * d_covariance[i + 1][0] - far * d_covariance[i + 1][1];
        row[0] = 1 / pivot - near * row[1] - far * row[2];
    }
    return evidence / 2;
}

double penalised_spline::value(const place& at) const
{
    return at.weights[0] * d_coefficients[at.first] + at.weights[1] * d_coefficients[at.first + 1] +
           at.weights[2] * d_coefficients[at.first + 2];
}

double penalised_spline::variance(const place& at) const
{
    double sum = 0;
    for (int i = 0; i < 3; ++i) {
        for (int j = i; j < 3; ++j) {
            sum += (i == j ? 1 : 2) * at.weights[i] * at.weights[j] *
                   d_covariance[at.first + i][j - i];
        }
    }
    return std::max(0.0, sum);
}

} // namespace gr::csl::kernel
