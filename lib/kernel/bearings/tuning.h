// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! The direction finder's constants that were chosen by experiment.
namespace gr::csl::kernel::bearing_tuning {

//! The share of a response that may fit no plane wave. More gives a bearing to rougher arrays,
//! and to more responses that are random.
constexpr double most_misfit = 0.12;

//! How much unequal amplitudes count towards that. They betray multipath, but real antennas'
//! patterns differ too.
constexpr double amplitude_weight = 0.4;

//! Degrees. A bearing with a larger standard deviation is withheld.
constexpr double most_sigma_deg = 30;

//! The weakest emitter to look for beside the strongest on its frequency, as a ratio of
//! eigenvalues. Less splits more single emitters that move or are wide.
constexpr double dynamic_range = 3e-3;

//! Noise that is correlated between antennas raises some eigenvalues and lowers others. An emitter
//! must rise this many times further above the noise than the lowest falls below it.
constexpr double correlated_noise_margin = 3;

//! The most by which the stated noise power may be too low, as a ratio.
constexpr double most_noise_error = 2;

//! On one frequency. More costs time only where there are that many.
constexpr int most_emitters = 6;

//! A bearing with more rivals than this, besides a line's back, is withheld.
constexpr int most_aliases = 3;

} // namespace gr::csl::kernel::bearing_tuning
