// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>

#include <complex>
#include <string>
#include <vector>

namespace gr::csl::kernel {

//! Where an array's antennas stand. A bearing is in degrees clockwise from ahead.
class CSL_API geometry
{
public:
    struct position {
        double x = 0; //!< metres ahead
        double y = 0; //!< metres to the left
    };

    static constexpr double speed_of_light = 299792458.0; //!< metres a second

    /*!
     * \param text `line:SPACING`, `circle:RADIUS` or `x,y;x,y;...`, in metres. A line runs to the
     *        right; a circle starts ahead and runs clockwise.
     * \param antennas how many there are
     * \throws std::invalid_argument showing the right form
     */
    geometry(const std::string& text, int antennas);

    const std::vector<position>& positions() const { return d_positions; }

    //! Each antenna's phasor for a plane wave of \p frequency (Hz) from \p bearing_deg.
    std::vector<std::complex<double>> steering(double frequency, double bearing_deg) const;

private:
    std::vector<position> d_positions;
};

} // namespace gr::csl::kernel
