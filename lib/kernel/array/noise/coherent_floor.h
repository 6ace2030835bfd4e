// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/noise/antenna_selector.h"
#include "kernel/array/noise/floor_verdict.h"
#include "kernel/array/noise/noise_model.h"

namespace gr::csl::kernel {

//! A signal that fills the band is coherent between the antennas, and receivers' noise is not.
//! So if what was taken for the floor is coherent, the true floor is the part that is not.
void check_coherence(const antenna_selector& antennas,
                     const noise_model& noise,
                     const band_layout& layout,
                     floor_verdict& verdict);

} // namespace gr::csl::kernel
