// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! Every constant of the signal list that was chosen by experiment. Ratios are of power.
namespace gr::csl::kernel::listing::tuning {

// Kinds

//! Seconds. Larger: longer transmissions still count as bursts.
constexpr double steady_after = 10;
//! Seconds that a steady signal waits for its band to be sensed again. Larger: slower sweeps list
//! it once, but it is listed later after a retune by hand.
constexpr double longest_absence = 60;
//! An image or a harmonic is weaker than its cause by this ratio. Larger: fewer real signals are
//! taken for artefacts, and more of a poor receiver's artefacts for signals.
constexpr double artefact_ratio = 30;
//! The same while the receiver clips, when the third harmonic comes within 9.5 dB.
constexpr double clipped_artefact_ratio = 4;
//! The share of its cause's length that an artefact lasts. Larger: as for artefact_ratio.
constexpr double artefact_share = 0.6;
//! Below this SNR, as a ratio, an artefact may be seen only in parts.
constexpr double faint_snr = 2;

// Parting and joining

//! Two peaks are two signals if the spectrum between them falls below the lower by this ratio.
//! Larger: close neighbours are joined. Smaller: a fading signal is cut in two.
constexpr double valley_ratio = 5;
//! In detections: a signal this much stronger than another in its place is not that one.
constexpr double dwarfing_ratio = 20;
//! In detections: scores, in thresholds, that a signal must add up to. At 2, false alarms of
//! probability p give entries at about p squared.
constexpr double least_evidence = 2;

} // namespace gr::csl::kernel::listing::tuning
