// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simulation/scene_random.h"

#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel {

constexpr std::size_t noise_batch = 256;

//! Writes circular Gaussian noise of unit power. \p count is a multiple of noise_batch.
void make_noise(scene_random random, sample* out, std::size_t count);

} // namespace gr::csl::kernel
