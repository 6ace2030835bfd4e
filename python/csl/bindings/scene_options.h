// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/csl/kernel/scene.h>

namespace gr::csl::bindings {

//! Keyword arguments as a scene's options. \throws py::type_error for an unknown or ill-typed one
kernel::scene_options scene_options_from(const py::dict& given);

} // namespace gr::csl::bindings
