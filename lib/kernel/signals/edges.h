// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/pieces.h"

namespace gr::csl::kernel::listing {

//! The sample at which a piece begins, found in its waveform and so finer than a frame.
std::int64_t
find_start(const piece& part, spectrogram& grid, const background& usual, const window& view);
//! Likewise the sample after it; or the end of the window's own rows, if it goes on.
std::int64_t
find_end(const piece& part, spectrogram& grid, const background& usual, const window& view);

} // namespace gr::csl::kernel::listing
