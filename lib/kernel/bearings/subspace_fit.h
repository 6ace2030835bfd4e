// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/bearings/array_layout.h"
#include "kernel/bearings/signal_subspace.h"

namespace gr::csl::kernel {

//! One emitter's plane wave. Angles are in degrees.
struct arrival {
    double bearing = 0;
    double sigma = 0;            //!< half the reach of its 95% confidence interval
    std::vector<double> aliases; //!< other bearings that fit as well, but for a line's back
    std::optional<double> echo;  //!< the bearing of a weaker wave that is coherent with it
    Eigen::VectorXcd response;   //!< whitened, and scaled by the emitter's amplitude
};

/*!
 * \brief The most plane waves that explain a subspace; none if no number of them does.
 *
 * This is Viberg and Ottersten's weighted subspace fitting, searched one bearing at a time.
 * \param wavelength in metres
 * \param amplitudes that a plane wave has at the antennas after whitening, if all are alike
 */
std::vector<arrival> fit_plane_waves(const signal_subspace& subspace,
                                     const array_layout& layout,
                                     double wavelength,
                                     const Eigen::VectorXd& amplitudes);

} // namespace gr::csl::kernel
