// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>

#include <atomic>
#include <cstdint>

namespace gr::csl {

//! What a block that marks periods has done with them. Reports tell it only as far as the last.
struct CSL_API period_counter {
    std::atomic<std::uint64_t> passed = 0;
    std::atomic<std::uint64_t> dropped = 0;
};

} // namespace gr::csl
