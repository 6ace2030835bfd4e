// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! Every constant of the signal list that was chosen by experiment. Ratios are of power.
namespace gr::csl::kernel::listing::tuning {

// Kinds

//! Seconds. Larger: longer transmissions still count as bursts.
constexpr double steady_after = 10;
//! Hz: stands for the rate of a stream that states none.
constexpr double unstated_rate = 1e6;
//! Seconds between new bearings for a signal that is still on. Smaller: slower.
constexpr double bearing_interval = 0.25;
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

//! Seconds: a longer signal is listed in parts of this length. Larger: fewer entries, but a run
//! that is killed loses more.
constexpr double longest_entry = 300;
//! Seconds after which a lifted band that the detector calls free is a step in gain. Larger:
//! longer band-filling bursts keep their kind, but weak signals stay hidden longer after a step.
constexpr double gain_step_after = 0.5;
//! Periods for which the detector must see a signal that the fine grid does not. Smaller: more
//! weak bursts are listed, and more stray pieces of spurs.
constexpr int least_faint_periods = 8;

// The grid

//! Hz: bins are at most this wide, within the limits below. Larger: cheaper and finer in time,
//! but neighbours must be further apart.
constexpr double widest_bin = 2800;
constexpr int fewest_bins = 256;
constexpr int most_bins = 2048; //!< half with over two antennas, and more for narrow channels
//! Frames searched at once. Larger: weaker long signals are found, and later.
constexpr int window_frames = 64;
//! Frames looked at on each side of them. Larger: slower, but signals that begin at a window's
//! end are seen better.
constexpr int margin_frames = 8;

// The background

//! Frames from which it is first learned. Larger: more precise, but the first signals come later.
constexpr int learning_frames = 256;
//! Frames that it remembers. Larger: more precise, but slower to follow a change of shape.
constexpr double memory_frames = 2048;
//! A rise of the whole band up to this ratio is the receiver's gain. Larger: fewer false wide
//! bursts, and weaker true ones missed.
constexpr float gain_wander = 1.6F;
//! Its standard deviation, as a share, however many cells are averaged. Larger: fewer false entries
//! on a rough floor, and less sensitivity to long, wide signals.
constexpr double floor_error = 0.04;
//! A change of level up to this ratio counts as none.
constexpr double floor_tolerance = 1 + 3 * floor_error;
//! A steady signal may swell by this ratio without a burst being listed on top of it.
constexpr float steady_swell = 4;
//! A signal on from the start must lift its bins by this ratio; weaker ones are left to the
//! detector. Smaller: humps in the floor are listed.
constexpr float least_carrier = 1.6F;
//! The share of the band that such a signal may take. Larger: as for least_carrier.
constexpr double widest_carrier = 0.25;

// Finding

//! The evidence, a log-likelihood ratio, at which a fitted box is a signal. One more gives 0.4
//! times the false entries, and costs about 0.15 dB.
constexpr double least_evidence_in_box = 22;
//! The same for a box of the coarse search to be fitted. Smaller: slower, a little more sensitive.
constexpr double least_evidence_in_seed = 14;
//! Noise fills small boxes by chance far more often, as there are more of them. So a box gains
//! evidence by this times the logarithm of its independent cells, up to so many of them.
constexpr double size_credit = 1.5;
constexpr double most_credited_looks = 64;
//! It loses this times the logarithm of the antennas: a little of their gain buys fewer false
//! entries.
constexpr double antenna_debit = 2;
//! Cells this far above the background are taken first, strongest first.
constexpr float strong_cell = 40;
//! A box stops growing when its log-likelihood ratio has fallen by this. Larger: it bridges
//! deeper fades, and close neighbours.
constexpr double edge_likelihood = 10;
//! A strong signal's box is fitted as if the floor were only this far down, which puts its edges
//! near -10 dB. Larger: it takes in more of its skirts, and of its neighbours.
constexpr double box_range = 30;

// Parting and joining

//! Seconds, and periods of its bandwidth, that a keyed signal may pause for. Larger: repeats of a
//! packet are joined. Smaller: its pulses are listed one by one.
constexpr double longest_pause = 0.012;
constexpr double longest_pause_symbols = 50;
//! A signal beside a stronger one, and only while that is on, must stand this far above the
//! spectrum between them. Smaller: side lobes are listed.
constexpr double skirt_ratio = 4;
//! Two signals that come and go together are one if the spectrum between them stays within this
//! ratio of the weaker. Larger: synchronous neighbours are joined.
constexpr double bridge_ratio = 30;
//! They are also one, as the tones of FSK, if their powers are at least this anticorrelated...
constexpr double tone_correlation = -0.25;
//! ...by so many standard deviations.
constexpr double tone_deviations = 4;
//! The share of the longer one's time that both must be on, for either rule.
constexpr double together_share = 0.75;
//! A signal this much stronger than another in its place is not that one.
constexpr double level_jump = 100;

//! Two peaks are two signals if the spectrum between them falls below the lower by this ratio.
//! Larger: close neighbours are joined. Smaller: a fading signal is cut in two.
constexpr double valley_ratio = 5;
//! In detections: a signal this much stronger than another in its place is not that one.
constexpr double dwarfing_ratio = 20;
//! In detections: scores, in thresholds, that a signal must add up to. At 2, false alarms of
//! probability p give entries at about p squared.
constexpr double least_evidence = 2;

} // namespace gr::csl::kernel::listing::tuning
