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
    //! Call before a new stream, whose samples have the same indices.
    void forget_spectra() { d_spectra.keep_up_to(0); }

private:
    std::map<std::uint64_t, combiner> d_combiners;
    block_spectra d_spectra;
};

} // namespace gr::csl::kernel
