// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/pieces.h"

namespace gr::csl::kernel::listing {

//! Which of the pieces found before it `weak` is a side lobe or a key click of; -1 if of none.
int find_skirt_owner(const piece& weak,
                     const std::vector<piece>& before,
                     const spectrogram& grid,
                     const background& usual,
                     const window& view);

} // namespace gr::csl::kernel::listing
