// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/bearings/array_layout.h"

#include <algorithm>
#include <boost/math/constants/constants.hpp>
#include <cmath>

namespace gr::csl::kernel {
namespace {

using position = geometry::position;

double to_nearest(const position& from, const std::vector<position>& positions)
{
    double nearest = 0;
    for (const auto& [x, y] : positions) {
        // Antennas above one another stand in one place, as seen from the horizon.
        const double distance = std::hypot(x - from.x, y - from.y);
        if (distance > 0 && (nearest == 0 || distance < nearest)) {
            nearest = distance;
        }
    }
    return nearest;
}

} // namespace

array_layout::array_layout(std::vector<position> positions) : d_positions(std::move(positions))
{
    const auto count = static_cast<double>(d_positions.size());
    position centroid;
    for (const auto& each : d_positions) {
        centroid = {centroid.x + each.x / count, centroid.y + each.y / count};
        d_spacing = std::max(d_spacing, to_nearest(each, d_positions));
    }
    position farthest;
    for (auto& each : d_positions) {
        each = {each.x - centroid.x, each.y - centroid.y};
        if (std::hypot(each.x, each.y) > d_radius) {
            d_radius = std::hypot(each.x, each.y);
            farthest = each;
        }
    }
    const auto is_on_axis = [&](const position& each) {
        return std::abs(each.x * farthest.y - each.y * farthest.x) <= 1e-3 * d_radius * d_radius;
    };
    if (std::all_of(d_positions.begin(), d_positions.end(), is_on_axis)) {
        const double axis =
            std::atan2(-farthest.y, farthest.x) * boost::math::double_constants::radian;
        const double broadside = std::remainder(axis + 90, 180.0);
        // A line that points ahead has its front on the right.
        d_broadside = broadside < -90 + 1e-6 ? 90 : broadside;
    }
}

double array_layout::from_front(double bearing) const
{
    return std::remainder(bearing - d_broadside.value_or(0), 360.0);
}

double array_layout::mirrored(double bearing) const
{
    return std::remainder(2 * d_broadside.value_or(0) + 180 - bearing, 360.0);
}

double array_layout::reported(double bearing) const
{
    if (!is_line()) {
        return std::fmod(std::remainder(bearing, 360.0) + 360, 360.0);
    }
    return std::abs(from_front(bearing)) > 90 ? mirrored(bearing) : std::remainder(bearing, 360.0);
}

} // namespace gr::csl::kernel
