// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/scene.h>

namespace gr::csl::kernel {

//! Returns \p options, or throws std::invalid_argument naming the one that is impossible.
const scene_options& checked(const kernel::settings& settings, const scene_options& options);

} // namespace gr::csl::kernel
