// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/batch.h"

namespace gr::csl::kernel {

//! Zeroes lone samples that tower over those around them, as from ignition or a switching supply.
//! Left in, they would take on the chips' spectrum. Returns the most that any antenna had.
int blank_impulses(batch& samples, double compression);

} // namespace gr::csl::kernel
