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

//! The share of a response that may fit neither a wave nor its echo. Two waves fit much by chance.
constexpr double most_echo_misfit = 0.01;
//! How many times better than one wave the two must fit.
constexpr double echo_gain = 10;
//! An echo that has more of the stronger path's power might itself be the direct one.
constexpr double strongest_echo = 0.7;
//! The squared correlation of two waves, above which they are one emitter's.
constexpr double echo_coherence = 0.25;
//! With fewer, two waves fit nearly any response.
constexpr int least_echo_antennas = 5;
//! An echo upsets phases as it does amplitudes, and those of its own lobe most. This is the
//! variance assumed of the phases for each of the amplitudes, up to where antennas' patterns
//! explain more.
constexpr double echo_phase_variance = 9;
constexpr double most_phase_variance = 0.04;

//! On one frequency. More costs time only where there are that many.
constexpr int most_emitters = 6;

//! A bearing with more rivals than this, besides a line's back, is withheld.
constexpr int most_aliases = 3;

} // namespace gr::csl::kernel::bearing_tuning
