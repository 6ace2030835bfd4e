// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/wishart.h"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace gr::csl::kernel {

namespace {

using plain_double = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

//! A gamma variable's chance of exceeding x, over its density there.
double tail_over_density(double shape, double x, double log_density)
{
    constexpr double underflow = -600;
    if (log_density < underflow) {
        return x / (x - shape + 1);
    }
    return boost::math::gamma_q(shape, x, plain_double()) / std::exp(log_density);
}

} // namespace

// The eigenvalues' density is the sum of the squared orthonormal Laguerre functions l_k. The tail
// of each square follows from the one before, starting from a gamma tail. All are kept as
// multiples of l_0 squared, which can underflow.
double eigenvalue_significance(double value, int antennas, double snapshots)
{
    const double looks = std::max(snapshots, 1.0);
    const int rank = static_cast<int>(std::min<double>(antennas, std::ceil(looks)));
    const double alpha = std::max<double>(antennas, looks) - rank;
    // Under the smallest eigenvalue the count is flat; a slope there keeps scores in order.
    const double centre = alpha + 1;
    const double x = std::max(value * looks, centre);
    const double below = std::min(0.0, value * looks - centre) / std::sqrt(centre);

    double log_scale = alpha * std::log(x) - x - boost::math::lgamma(alpha + 1, plain_double());
    double tail = tail_over_density(alpha + 1, x, log_scale);
    double count = tail;
    double cross_tail = 0;
    double before = 0;
    double current = 1;
    for (int k = 1; k < rank; ++k) {
        const double step = std::sqrt(k * (k + alpha));
        const double last_step = std::sqrt((k - 1) * (k - 1 + alpha));
        const double next = ((2 * k - 1 + alpha - x) * current - last_step * before) / step;
        cross_tail += x * current * current;
        tail += (cross_tail / step - x * next * current) / step;
        count += tail;

        const double shrink = 1 / std::max(1.0, std::abs(next));
        before = current * shrink;
        current = next * shrink;
        for (double* square : {&tail, &count, &cross_tail}) {
            *square *= shrink * shrink;
        }
        log_scale -= 2 * std::log(shrink);
    }
    return -(log_scale + std::log(count)) / std::log(10.0) - 0.1 * std::log1p(-below);
}

// The Tracy-Widom law's mean and deviation, with the usual centring and scaling.
largest_eigenvalue_moments::largest_eigenvalue_moments(int antennas, double snapshots)
{
    const double rows = std::sqrt(antennas);
    const double columns = std::sqrt(snapshots);
    const double scale = (rows + columns) * std::cbrt(1 / rows + 1 / columns) / snapshots;
    mean = std::pow(rows + columns, 2) / snapshots - 1.771 * scale;
    deviation = 0.902 * scale;
}

} // namespace gr::csl::kernel
