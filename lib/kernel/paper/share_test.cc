// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/share_test.h"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>

namespace gr::csl::kernel {

namespace {

//! The normal quantile of x in Beta(a, b), by Barndorff-Nielsen's saddlepoint formula. Unlike the
//! incomplete Beta function it does not underflow for strong signals.
double beta_to_normal(double x, double a, double b)
{
    const double n = a + b;
    const double excess = n * x - a;
    const double u = excess * std::sqrt(n / (a * b));
    if (std::abs(u) < 1e-3) {
        return u + (b - a) / (3 * std::sqrt(a * b * n));
    }
    const double deviance = -2 * (a * std::log1p(excess / a) + b * std::log1p(-excess / b));
    const double w = std::copysign(std::sqrt(deviance), excess);
    return w + std::log(u / w) / w;
}

//! The traces that are left once the matrix's mean eigenvalue is taken away.
power_traces centred(const power_traces& t, double dimension)
{
    const double m = 1 / dimension;
    return {t.second - m,
            t.third - 3 * m * t.second + 2 * m * m,
            t.fourth - 4 * m * t.third + 6 * m * m * t.second - 3 * m * m * m};
}

//! E[tr(U G U^H B)^4] over unitary U, for traceless G and B, by the Weingarten calculus.
double fourth_moment(const power_traces& g, const power_traces& b, double d)
{
    const double d2 = d * d;
    const double g22 = g.second * g.second;
    const double b22 = b.second * b.second;
    return (3 * (d2 * d2 - 6 * d2 + 18) * g22 * b22 -
            6 * d * (2 * d2 - 3) * (g22 * b.fourth + g.fourth * b22) +
            6 * d2 * (d2 + 1) * g.fourth * b.fourth) /
           (d2 * (d2 - 1) * (d2 - 4) * (d2 - 9));
}

} // namespace

double share_score(double share, int width, int dimension, const power_traces& traces)
{
    constexpr double like_gamma = 1e6; // a sum of Beta parameters beyond which nothing changes
    const double d = dimension;
    const power_traces g = centred(traces, d);
    if (width <= 0 || width >= dimension || !(g.second > 1e-6 * traces.second)) {
        return 0; // nothing to compare, or every direction holds the same
    }
    const double w = 1.0 / width;
    const power_traces b = centred({w, w * w, w * w * w}, d);
    const double variance = g.second * b.second / (d * d - 1);
    const double deviation = std::sqrt(variance);
    // Nearly equal eigenvalues leave no digits for the higher moments, and a share near normal.
    const bool shaped = g.second > 1e-2 * traces.second;
    const double skew =
        shaped && dimension > 2
            ? 2 * d * g.third * b.third / ((d * d - 1) * (d * d - 4) * variance * deviation)
            : 0;
    double sum = d;
    if (dimension > 3) {
        const double kurtosis = shaped ? fourth_moment(g, b, d) / (variance * variance) : 3;
        const double below_gamma = 6 + 3 * skew * skew - 2 * kurtosis;
        sum = below_gamma > 0
                  ? std::clamp(6 * (kurtosis - skew * skew - 1) / below_gamma, d, like_gamma)
                  : like_gamma;
    }
    const double lean = skew * (sum + 2);
    const double mean = (1 - lean / std::sqrt(lean * lean + 16 * (sum + 1))) / 2;
    const double step = std::sqrt(mean * (1 - mean) / (sum + 1));
    const double x = mean + step * (share * w - 1 / d) / deviation;
    // Beyond the fitted distribution's ends the score goes on in a straight line.
    const double within = std::clamp(x, 1e-6 * mean, 1 - 1e-9 * (1 - mean));
    return beta_to_normal(within, mean * sum, (1 - mean) * sum) + (x - within) / step;
}

double normal_threshold(double probability)
{
    return std::sqrt(2.0) * boost::math::erfc_inv(2 * probability);
}

} // namespace gr::csl::kernel
