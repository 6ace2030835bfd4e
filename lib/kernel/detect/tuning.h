// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

// The engine's constants that were chosen by experiment, in the order of its steps. Each comment
// gives the unit, and what a larger value gains and loses. "Ratio" is one of powers, and "evidence"
// a log-likelihood ratio. benchmarks/tuning.py shows how the figures move when one changes.
namespace gr::csl::kernel::tuning {

// Cells
//! Cells across the band, at least: a surer floor, from noisier cells.
inline constexpr double enough_cells = 48;
//! Snapshots that a split channel leaves each cell: a truer tail, from fewer cells.
inline constexpr double least_snapshots = 64;
//! Independent looks at the band that a period needs: more unknown, fewer strong signals missed.
inline constexpr double least_looks = 64;

// Impulse blanker
//! Ratio of an impulse's sample to those around: spares more signals, and more impulses.
inline constexpr double impulse_ratio = 24;
//! Full-rate samples that are blanked at most: more static crashes, and the shortest true pulses.
inline constexpr double longest_blanked = 32;
//! Steps of zeros that are a gap: suits coarser converters, and misses shorter losses.
inline constexpr int shortest_gap = 4;

// Polyphase bank
//! Bins in a cell: sharper channel edges, at a higher cost.
inline constexpr double bins_wanted = 8;
//! Frames for each bin in a cell: less of a period lost at its ends, for blunter channel edges.
inline constexpr double frames_per_bin = 4;
//! Bins of the spectrogram: parts closer neighbours, and blurs shorter bursts.
inline constexpr int grid_bins = 1024;
//! Hz under which it has half as many: likewise.
inline constexpr double slow_rate = 5e5;
//! Ratio of the bin outside a cell to the one inside that shows spill: claims less, leaks more.
inline constexpr double spill_ratio = 2;
//! Ratio of the strongest cell to the least floor: sees deeper, down to a noiseless tone's leakage.
inline constexpr double dynamic_range = 3e7;

// Nulls and unmixing
//! Excess over the noise, as a ratio, that earns a null: quicker, with more folded in.
inline constexpr double weakest_null = 1.2;
//! Deviations by which that excess must pass chance: fewer needless nulls, and fewer needed ones.
inline constexpr double null_gate = 4;
//! Deviations of a signal that a null may leave: costs less of the band, and leaves more residue.
inline constexpr double null_residue = 10;
//! Power of the excess that sets a null's depth: the stronger of two owns more of a shared edge.
inline constexpr double null_exponent = 1.1;
//! Ratio by which a null may miss its depth before a redesign: quicker, and less exact.
inline constexpr double null_slack = 3;
//! A weak cell's likely size, over the noise's: less bias from the ridge, and more variance.
inline constexpr double ridge_size = 0.6;
//! Share of a signal that folds elsewhere than a flat one would: fewer ghosts, deafer beside it.
inline constexpr double unevenness = 0.35;
//! Share of the usual gain under which a sampler is blind to a cell: more unknown, fewer missed.
inline constexpr double blind_share = 0.0316;
//! Share of a faint signal that must unmix to its own cell: more unknown, fewer full bands missed.
inline constexpr double least_resolution = 0.7;
//! Deviations by which the quiet cells may scatter if it does not: the reverse.
inline constexpr double scatter_gate = 5;
//! Share of a quiet cell's output under which its weakest bin shows signals: more unknown.
inline constexpr double folded_trough = 0.75;
//! Ratio of deafness from folding that is tolerated: fewer unknown periods, more missed users.
inline constexpr double tolerated_masking = 4;

// Antennas
//! Ratio of the loudest antenna's floor to a dead one's: keeps fainter ones, and broken ones.
inline constexpr double dead_ratio = 5e3;
//! Coherence of the quietest cells that casts doubt: suits correlated noise, misses weak signals.
inline constexpr double doubtful_coherence = 0.55;
//! The coherence that is surely a signal: more unknown, less occupied.
inline constexpr double sure_coherence = 0.7;

// The band's shape
//! Position, from 0 at the centre to 1 at the edge, past which a filter may fall at any rate: more
//! cells show the floor, and more of the filter must be followed.
inline constexpr double rolloff_start = 0.84;
//! Ratio by which the floor may droop up to there: suits more filters, hides weak wide signals.
inline constexpr double droop = 1.8;
//! Share of the band, on one side, that a filter's skirt may take: likewise.
inline constexpr double widest_skirt = 0.19;
//! Share, on one side, that shows a floor beyond doubt: more unknown, fewer filters misread.
inline constexpr double widest_rim = 0.11;
//! Ratio within which levels count as flat: finds more shelves, also in filters' skirts.
inline constexpr double flatness = 1.4;
//! Ratio of the centre to a shelf at the edge that casts doubt: fewer unknown, more missed.
inline constexpr double shelf_depth = 4;
//! Ratio of a centred plateau to its surroundings that suggests a filter: more occupied, less
//! unknown.
inline constexpr double filter_depth = 100;
//! Share of the plateau and its slopes that a filter keeps flat: likewise.
inline constexpr double flat_share = 0.68;
//! Coherence of that plateau which rules a filter out: likewise, but fewer filters misread.
inline constexpr double plateau_coherence = 0.45;
//! The ratio that only a digital filter reaches with a sheer edge: more occupied, less unknown.
inline constexpr double stopband_depth = 3000;
//! Share of an edge's fall, in dB, that a signal makes in one step: more is taken for a filter.
inline constexpr double sheer_share = 0.55;

// Floor curve
//! Share of the cells under the first guess: safer from notches, and less so from a full band.
inline constexpr double seed_share = 0.08;
//! Deviations over the curve up to which a cell is idle: less bias, more weak signals absorbed.
inline constexpr double idle_gate = 3;
//! Nepers of bend from knot to knot while the curve grows: follows more floors, and more signals.
inline constexpr double bend = 0.02;
//! How many times more it may bend at the band's edges: likewise, there.
inline constexpr double edge_bend = 5;
//! Nepers of slope from knot to knot: likewise.
inline constexpr double slope = 0.2;
//! The curve's relative error that may admit a cell: crosses wider gaps, and leaps onto signals.
inline constexpr double widest_step = 0.1;
//! Ratio by which it may leave the idle cells on either side of a gap: likewise.
inline constexpr double widest_bulge = 1.7;
//! Its relative error in a gap, at most: fewer false alarms there, and fewer detections.
inline constexpr double vaguest = 0.07;
//! Relative ripple that is allowed for, at most: likewise.
inline constexpr double most_ripple = 0.1;
//! Ripple allowed for, over the curve's bend, as a floor that bends has lumps too: likewise.
inline constexpr double ripple_per_bend = 1.7;
//! Relative scatter of the idle cells at which they are no floor: fewer unknown, more missed.
inline constexpr double roughest = 0.2;
//! The same for their covariances, at the full rate: likewise.
inline constexpr double widest_spread = 0.5;
//! Deviations by which an edge cell must fall to lower the floor: fewer false alarms, deafer edges.
inline constexpr double edge_gate = 2.5;

// Holes in the floor
//! Ratio of the floor to a cell that casts doubt on it: suits deeper notches, misses fuller bands.
inline constexpr double hole_depth = 3;
//! Deviations by which it must lie under it: likewise.
inline constexpr double hole_gate = 4.5;
//! Position, from the centre, within which a receiver may have a notch of its own.
inline constexpr double dc_notch = 0.05;

// Floor in time
//! Share of a batch that is quieter than its reference: a surer reference, at lower duty only.
inline constexpr double quiet_share = 0.25;
//! Share of a narrow burst's power that may splatter over the band: fewer false lifts, and fewer
//! true ones beside it.
inline constexpr double splatter = 0.06;
//! Ratio of a lift of the whole band that is surely a signal: more unknown, less occupied.
inline constexpr double sure_lift = 7;
//! The ratio that casts doubt, for a pulse: fewer unknown in impulsive noise, more pulses missed.
inline constexpr double doubtful_pulse = 3.5;
//! The same for a whole period: fewer unknown under AGC, more weak bursts missed.
inline constexpr double doubtful_lift = 2.5;
//! Share of its lift that counts for a pulse shorter than about 100 samples: more of them found,
//! and more of a switching supply's.
inline constexpr double crack_weight = 0.5;
//! Samples in the loud part of a static crash: fewer unknown periods, and fewer true pulses.
inline constexpr double longest_crash = 24;
//! Ratio of a first rise that is the receiver starting: more false starts, fewer bursts missed.
inline constexpr double quiet_start = 20;
//! Samples within which it comes: suits slower receivers, and misses later bursts.
inline constexpr double start_samples = 24000;
//! Periods before an even lift is taken for a gain: holds longer bursts, and recovers later.
inline constexpr double hold_periods = 6;
//! Periods over which the floor is averaged: steadier, and slower to follow drift.
inline constexpr double memory_periods = 4;
//! Periods over which the band's shape is, under compression: sees more, and doubts for longer.
inline constexpr double shape_periods = 16;
//! Ratio over a terminated receiver's noise that is a signal: allows more drift, misses more.
inline constexpr double reference_margin = 1.5;
//! The ratio that casts doubt: likewise.
inline constexpr double reference_doubt = 1.35;

// The floor in bins and frames
//! Ratio over it that is still noise: suits rougher floors, and leaves more to the channels' test.
inline constexpr double floor_tolerance = 1.2;
//! The same for a signal that is on from the start: lists fewer humps, and fewer such signals.
inline constexpr double first_idle_margin = 1.5;
//! How many times more that is for a single line: lists fewer spurs, and fewer faint carriers.
inline constexpr double faint_line = 3;
//! Ratio by which single frames must fall under it to lower it: bears more flutter, hides more LTE.
inline constexpr double keyed_floor = 1.4;
//! The ripple that its first curve allows for: follows more humps, and more weak signals.
inline constexpr double grid_ripple = 0.05;
//! Strips over which its shape is averaged: steadier, and slower to follow a change.
inline constexpr int shape_memory = 16;
//! Looks over which it is smoothed: steadier, and blunter at a filter's edge.
inline constexpr double shape_looks = 512;

// CFAR test
//! Deviations at which one direction marks a cell as busy: a surer covariance, with more signal.
inline constexpr double direction_gate = 2.3;
//! Of the score, over the root of the snapshots, for the Wishart law's thin tail: fewer false
//! alarms in short periods, and fewer detections.
inline constexpr double tail_correction = 0.55;
//! Of the score, for each further antenna per snapshot: likewise.
inline constexpr double crowding_correction = 1.3;
//! Score past which a cell was left out of its own noise estimate: the reverse, with few cells.
inline constexpr double left_out_score = 1.7;
//! Divisor of the scores in a band too full to unmix: fewer ghosts, and more unknown.
inline constexpr double overload_discount = 5;
//! Share of the false alarms spent on a cell's strongest bin, or under compression on its rim:
//! finds weaker carriers, and more false ones.
inline constexpr double peak_share = 0.1;
//! How many times more a bin's floor strays than a cell's: fewer faint spurs, and fewer carriers.
inline constexpr double peak_ripple = 2;
//! Share of a split channel's false alarms spent on single cells: favours narrow signals over wide.
inline constexpr double narrow_share = 0.3;

// Search
//! Frames searched at once: cheaper, and signals are listed later.
inline constexpr int strip_frames = 64;
//! Evidence that pays for the many boxes tried. One more gives 0.4 times the false entries.
inline constexpr double search_penalty = 18.5;
//! Of that, what only a single bin pays: fewer faint spurs, and fewer faint carriers.
inline constexpr double line_penalty = 7;
//! What a box pays besides if it needs finer edges than the frames': likewise, for brief bursts.
inline constexpr double timing_penalty = 3;
//! The floor's relative error: fewer false entries, and less gain from a long and wide signal.
inline constexpr double floor_error = 0.03;
//! Share of a signal's evidence at which a pool is fitted: quicker, and a little less sensitive.
inline constexpr double seed_evidence_share = 0.6;
//! Level that a box must have: fewer entries from a rough floor, and more left to the channels'
//! test.
inline constexpr double least_level = 1.6;
//! The SNR, as a ratio, that a brief signal must have in the end: likewise.
inline constexpr double least_snr = 1.05;
//! Evidence that excuses a lower SNR: likewise.
inline constexpr double plain_evidence = 75;
//! Ratio of a signal to a brief one beside it that needs more evidence: more of both kinds of
//! error.
inline constexpr double clean_range = 100;
//! Evidence for an edge: bridges deeper fades, and closer neighbours.
inline constexpr double edge_evidence = 10;
//! Ratio of a strong signal to what counts as outside its box: takes in more skirts and neighbours.
inline constexpr double box_range = 30;
//! Thresholds that a channel's score must reach to be a signal alone: fewer false, fewer brief.
inline constexpr double clear_score = 2;
//! Periods that a signal must last if no bin shows it: fewer pieces of spurs, and fewer faint ones.
inline constexpr double least_faint_periods = 8;

// Tracking
//! Cycles of a signal's bandwidth that it may pause for: joins its pulses, and then its repeats.
inline constexpr double hang_cycles = 200;
//! Seconds that it may pause for at most, and at least if it is a train of symbols: likewise.
inline constexpr double longest_hang = 0.012;
inline constexpr double keyed_hang = 3e-4;
//! Evidence for a pause that is left out of its airtime: bridges more fades, and more short pauses.
inline constexpr double pause_evidence = 6;
//! Level under which a narrow signal may fade out of sight, and the seconds for which it may.
inline constexpr double faint_level = 8;
inline constexpr double longest_fade = 1;
//! Ratio by which a signal may fade and be on: splits fewer, and joins more weak ones to it.
inline constexpr double fading_range = 300;
//! Ratio at which a signal in another's place is not that one: likewise.
inline constexpr double level_jump = 20;
//! Level on both sides that shows a wider signal over it: fewer stalls, more false extensions.
inline constexpr double covering_level = 2.5;
//! Frames over which its level is averaged: steadier, and slower to follow a fade.
inline constexpr double level_memory = 128;
//! The same for its band: steadier, and slower to follow a drift.
inline constexpr double band_memory = 512;
//! Share of its power in the bins that are followed: steadier, but with more noise.
inline constexpr double core_share = 0.96;

// Grouping
//! Ratio of the lower of two humps to the valley that parts them: joins neighbours, splits fewer.
inline constexpr double valley = 6;
//! The same at the edge of a channel that the user named.
inline constexpr double raster_valley = 2.5;
//! How many times deeper it must be between humps that are keyed together, as an echo leaves them.
inline constexpr double echo_valley = 4;
//! Looks that a valley is averaged over: fewer by chance, and fewer narrow ones.
inline constexpr double valley_looks = 16;
//! Ratio within which the powers of two pieces are alike: joins more fades, and more strangers.
inline constexpr double like_power = 10;
//! The same for the lengths of two that lie side by side.
inline constexpr double like_length = 1.5;
//! Ratio of widths at which one signal may cross another: joins more crossings, and more pieces.
inline constexpr double crossing = 4;
//! Share of the band between tones that take turns: joins wider FSK, and more by chance.
inline constexpr double widest_shift = 0.4;
//! Share of the tones' own variance that their sum may have: likewise.
inline constexpr double turn_unrest = 0.15;
//! Frames before and after that in which it must hold: fewer by chance, and fewer of many tones.
inline constexpr double envelope_reach = 48;
//! Deviations by which two envelopes must agree or oppose: fewer by chance, and fewer brief ones.
inline constexpr double envelope_gate = 3.5;
//! Ratio of two tones with the same edges to the spectrum that joins them: joins more neighbours.
inline constexpr double bridge = 300;
//! Ratio within which two sidebands match: suits more echoes, and takes more neighbours for them.
inline constexpr double sideband_match = 1.6;
//! Ratio of a signal to a sideband beside it, and to one further off: lists more of them.
inline constexpr double near_sideband = 5;
inline constexpr double far_sideband = 100;

// Artefacts
//! Ratio of a cause to its image, and to its harmonic: lists more of a poor receiver's as signals.
inline constexpr double image_ratio = 20;
inline constexpr double harmonic_ratio = 3;
//! Bins that DC and its drift may take: hides more of it, and more signals at the centre.
inline constexpr int dc_bins = 4;
//! Ratio of DC to a bin's noise at which it is listed.
inline constexpr double listed_dc = 2;
//! Share of the band that counts as all of it.
inline constexpr double filled_share = 0.7;
//! Samples in an impulse that was not blanked: marks more crashes, and more true pulses.
inline constexpr double longest_impulse = 64;
//! Cycles of its own bandwidth in a click: likewise.
inline constexpr double click_cycles = 5;

// Measuring
//! Bins up to which a signal is resolved further, and the frames for that: finer, and slower.
inline constexpr int widest_zoomed = 6;
inline constexpr int zoom_frames = 32;
//! How many times an alias is taken out there: leaves less of it, and less of a flat signal.
inline constexpr double alias_margin = 1.4;
//! Level from which an edge's echo is taken out: blunter edges, and steadier weak ones.
inline constexpr double sharp_level = 8;
//! Cells of a strip that give a covariance when no bearing is wanted: surer, and slower.
inline constexpr double enough_snapshots = 1024;

// The list
//! Seconds after which a signal is steady, and after which it is listed in parts.
inline constexpr double steady_after = 10;
inline constexpr double longest_entry = 300;
//! Seconds that a steady signal waits for its band: suits slower sweeps, and lists it later.
inline constexpr double longest_absence = 60;
//! Seconds that each point of a bearing's track rests on: surer, and staler.
inline constexpr double glimpse = 0.2;
//! Seconds by which a bearing that turns may be carried on to the present.
inline constexpr double longest_forecast = 0.8;
//! Glimpses that a track keeps, for when it proves to be one with another.
inline constexpr std::size_t most_glimpses = 32;
//! Glimpses that must each hold two bearings, for a long signal to be two emitters.
inline constexpr std::size_t glimpses_together = 5;
//! An emitter stands still if this share of its bearings are within so many degrees of one, beyond
//! their own errors.
inline constexpr double still_share = 0.9;
inline constexpr double still_deg = 0.5;
//! Hz that stand for the rate of a stream that states none.
inline constexpr double unstated_rate = 1e6;

} // namespace gr::csl::kernel::tuning
