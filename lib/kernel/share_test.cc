// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/share_test.h"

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

} // namespace

share_test::share_test(const gram_traces& traces, int dimension) : d_dimension(dimension)
{
    constexpr double least_skew = 1e-3;
    const double d = dimension;
    const double second = traces.second / std::pow(traces.first, 2);
    const double third = traces.third / std::pow(traces.first, 3);
    const double spread = second - 1 / d;
    if (dimension < 2 || !(spread > 1e-7 * second)) {
        return; // every direction holds the same
    }
    d_concentration = d;
    if (dimension > 2) {
        const double asymmetry = (third - 3 * second / d + 2 / (d * d)) / std::pow(spread, 1.5);
        const double skew = std::clamp(asymmetry * std::sqrt(d * (d * d - 1)) / (d * d - 4),
                                       least_skew,
                                       std::sqrt(d + 1) / (d + 2));
        d_concentration = std::pow((1 + std::sqrt(1 - 4 * skew * skew)) / (2 * skew), 2) - 1;
    }
    d_stretch = std::sqrt((d * d - 1) / (d * spread * (d_concentration + 1)));
}

double share_test::score(double inside, double outside, int width) const
{
    if (d_stretch == 0 || width <= 0 || width >= d_dimension || !(inside + outside > 0)) {
        return 0;
    }
    const double mean = width / d_dimension;
    const double x = mean + (inside / (inside + outside) - mean) * d_stretch;
    // Beyond the fitted distribution's ends the score goes on in a straight line.
    const double within = std::clamp(x, 1e-6 * mean, 1 - 1e-9);
    const double deviation = std::sqrt(mean * (1 - mean) / (d_concentration + 1));
    return beta_to_normal(within, mean * d_concentration, (1 - mean) * d_concentration) +
           (x - within) / deviation;
}

double normal_threshold(double probability)
{
    return std::sqrt(2.0) * boost::math::erfc_inv(2 * probability);
}

} // namespace gr::csl::kernel
