// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>
#include <vector>

// Angles are in degrees.
namespace gr::csl::kernel {

//! The shorter way round: from -180 to 180.
inline double turn(double from, double to)
{
    return std::remainder(to - from, 360.0);
}

inline double on_compass(double angle)
{
    return std::fmod(std::fmod(angle, 360.0) + 360, 360.0);
}

inline double mean_angle(const std::vector<double>& angles)
{
    std::complex<double> sum;
    for (const double angle : angles) {
        sum += std::polar(1.0, angle * M_PI / 180);
    }
    return std::arg(sum) * 180 / M_PI;
}

} // namespace gr::csl::kernel
