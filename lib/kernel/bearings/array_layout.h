// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/geometry.h>

#include <optional>

namespace gr::csl::kernel {

//! What follows from the places of the antennas in use. Bearings are in degrees.
class array_layout
{
public:
    explicit array_layout(std::vector<geometry::position> positions);

    //! About their centroid.
    const std::vector<geometry::position>& positions() const { return d_positions; }
    //! Metres from the centroid to the farthest antenna.
    double radius() const { return d_radius; }
    //! The most metres that any antenna is from its nearest neighbour.
    double spacing() const { return d_spacing; }

    bool is_line() const { return d_broadside.has_value(); }
    //! Degrees clockwise from a line's broadside, or else from ahead: -180 to 180.
    double from_front(double bearing) const;
    //! The bearing on a line's other side that gives the same response.
    double mirrored(double bearing) const;
    //! As it is reported: in front of a line and from -180 to 180, or else from 0 to 360.
    double reported(double bearing) const;

private:
    std::vector<geometry::position> d_positions;
    double d_radius = 0;
    double d_spacing = 0;
    std::optional<double> d_broadside;
};

} // namespace gr::csl::kernel
