// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <cstddef>

namespace gr::csl::kernel {

//! An impulse has this many times the power of what surrounds it. Gaussian noise never does.
constexpr double impulse_ratio = 25;

//! Zeroes the impulses among consecutive sub-samples, and returns their number. It is a
//! greatest-of CFAR test, so the edges of a burst, loud on one side, are left alone.
int blank_impulses(sample* values, std::ptrdiff_t count, double mean_power);

} // namespace gr::csl::kernel
