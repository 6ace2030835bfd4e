// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/grid.h"

// Detect: a CFAR test on pooled cells at every scale, and the most likely box about each find.
namespace gr::csl::kernel {

/*!
 * \brief Adds the pools of unclaimed cells that may be part of a box with this much evidence.
 *
 * Pools are a power of two wide and long, and overlap by half.
 * \param shortest,longest their lengths in frames, from 2
 * \param strongest_only a strong signal would fill pools of every size, so stop at its peaks
 * \return whether it did stop
 */
bool scan(const grid& cells,
          frame start,
          frame stop,
          int shortest,
          int longest,
          double evidence,
          bool strongest_only,
          std::vector<box>& seeds);

//! The mean of a box's unclaimed cells, and the highest.
std::pair<double, float> level_and_peak(const grid& cells, const box& area);
//! The log-likelihood ratio that a box of this level holds more than noise.
double evidence_in(const grid& cells, int width, double frames, double level);

//! The box that best explains the cells about a seed, across pauses of so many frames.
box fit_box(const grid& cells, box seed, frame pause);

//! The run of scores with the greatest sum, as its first index and its end.
std::pair<int, int> best_run(const std::vector<double>& scores);

} // namespace gr::csl::kernel
