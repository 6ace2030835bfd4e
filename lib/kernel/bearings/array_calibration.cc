// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/direction_finder.h>

#include "kernel/require.h"

#include <algorithm>
#include <boost/math/constants/constants.hpp>
#include <cmath>
#include <functional>

namespace gr::csl::kernel {
namespace {

bool all_within(const std::vector<double>& values, double limit)
{
    return std::all_of(
        values.begin(), values.end(), [limit](double value) { return std::abs(value) <= limit; });
}

} // namespace

void array_calibration::check(int antennas) const
{
    constexpr double most_hz = 1e15;
    constexpr double most_db = 200;
    constexpr double most_degrees = 1e9;
    require(static_cast<int>(gain_db.size()) == antennas,
            "the calibration is for ",
            gain_db.size(),
            " antennas, but there are ",
            antennas,
            ": run 'gr_csl calibrate' on this array");
    bool is_whole =
        phase_deg.size() == gain_db.size() && offset_hz.size() >= 2 &&
        all_within(offset_hz, most_hz) && std::abs(center_hz.value_or(0)) <= most_hz &&
        std::adjacent_find(offset_hz.begin(), offset_hz.end(), std::greater_equal<>()) ==
            offset_hz.end();
    for (int antenna = 0; is_whole && antenna < antennas; ++antenna) {
        is_whole = gain_db[antenna].size() == offset_hz.size() &&
                   phase_deg[antenna].size() == offset_hz.size() &&
                   all_within(gain_db[antenna], most_db) &&
                   all_within(phase_deg[antenna], most_degrees);
    }
    require(is_whole,
            "the calibration needs a finite gain and phase for each antenna at two or more rising "
            "frequencies: run 'gr_csl calibrate' again");
}

std::vector<std::complex<double>> array_calibration::gains(double offset) const
{
    if (!(offset >= offset_hz.front() && offset <= offset_hz.back())) {
        return {};
    }
    const auto above = std::lower_bound(offset_hz.begin() + 1, offset_hz.end(), offset);
    const auto upper = static_cast<std::size_t>(above - offset_hz.begin());
    const double share = (offset - above[-1]) / (above[0] - above[-1]);
    const auto between = [&](const std::vector<double>& values) {
        return values[upper - 1] + share * (values[upper] - values[upper - 1]);
    };
    std::vector<std::complex<double>> found;
    found.reserve(gain_db.size());
    for (std::size_t antenna = 0; antenna < gain_db.size(); ++antenna) {
        found.push_back(
            std::polar(std::pow(10.0, between(gain_db[antenna]) / 20),
                       between(phase_deg[antenna]) * boost::math::double_constants::degree));
    }
    return found;
}

} // namespace gr::csl::kernel
