// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel {

//! Random chips, nudged so that the demodulator passes every frequency with nearly equal gain.
//! Stored sub-samples and remote sensors rely on a seed giving the same chips in every release.
std::vector<float> draw_chips(const settings& sizes);

} // namespace gr::csl::kernel
