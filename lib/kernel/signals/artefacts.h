// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/sighting.h"

namespace gr::csl::kernel::listing {

//! Whether it is as narrow as a tone, and within so many bins of the centre of the band.
bool is_at_dc(const sighting& seen, double bins);

//! "image" or "harmonic" if the receiver made `weak` out of one of the others, or else "".
//! \param clipped whether the receiver clipped while `weak` was on
std::string
find_cause(const sighting& weak, const std::vector<const sighting*>& others, bool clipped);

//! Whether what the detector saw in channels is one of the fine grid's signals, or made by one.
//! \param scale turns the fine grid's power into the detector's unit
bool is_accounted_for(const sighting& coarse,
                      const std::vector<const sighting*>& fine,
                      double scale);

} // namespace gr::csl::kernel::listing
