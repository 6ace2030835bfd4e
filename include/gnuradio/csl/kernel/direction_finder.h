// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>
#include <gnuradio/csl/kernel/geometry.h>
#include <gnuradio/csl/kernel/signal.h>

namespace gr::csl::kernel {

//! What each antenna's cable and receiver do to a signal, against frequency.
struct CSL_API array_calibration {
    //! The tuning at which it was measured. Unset, it is applied by offset at any tuning.
    std::optional<double> center_hz;
    std::vector<double> offset_hz; //!< from the centre, ascending; the ends bound what it covers
    std::vector<std::vector<double>> gain_db;   //!< for each antenna, at each offset
    std::vector<std::vector<double>> phase_deg; //!< likewise, unwrapped

    //! \throws std::invalid_argument unless it is whole, and for that many antennas
    void check(int antennas) const;

    //! Each antenna's complex gain at \p offset Hz from center_hz; empty if that is not covered.
    std::vector<std::complex<double>> gains(double offset) const;
};

/*!
 * \brief Turns a signal's covariance between antennas into bearings, by weighted subspace fitting.
 *
 * It keeps nothing between calls, so threads may share it.
 */
class CSL_API direction_finder
{
public:
    //! \throws std::invalid_argument if the calibration is not for these antennas
    explicit direction_finder(kernel::geometry geometry,
                              std::optional<array_calibration> calibration = std::nullopt);

    int antennas() const { return static_cast<int>(d_geometry.positions().size()); }

    /*!
     * \brief The signal with its bearing, or with a note on why it has none.
     *
     * Emitters that share its frequency come back as one signal each, strongest first, with their
     * own power and covariance and with the same id.
     */
    std::vector<signal> locate(const signal& heard) const;

    /*!
     * \brief What spoils the bearings at a tuning, each with its cure.
     * \param center_hz,rate_hz the stream's
     * \param retuned whether it has had another centre before
     */
    std::vector<std::string>
    warnings(std::optional<double> center_hz, double rate_hz, bool retuned) const;

private:
    kernel::geometry d_geometry;
    std::optional<array_calibration> d_calibration;
};

} // namespace gr::csl::kernel
