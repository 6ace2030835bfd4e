// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/combiner.h"
#include "kernel/extract/cut.h"

#include <map>

namespace gr::csl::kernel {

//! Computes cuts, and keeps each signal's weights from one to the next.
class CSL_API piece_maker
{
public:
    piece make(cut source);

private:
    std::map<std::uint64_t, combiner> d_combiners;
};

} // namespace gr::csl::kernel
