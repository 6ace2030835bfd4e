// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/downconverter.h"

namespace gr::csl::kernel {

//! A downconverter for one stream that comes in blocks. Output 0 lies on input 0.
class CSL_API resampler
{
public:
    explicit resampler(const passband& band);

    //! Returns the outputs that are now certain, or with `is_last` all that are left.
    std::vector<sample> push(const sample* input, std::int64_t count, bool is_last);

private:
    passband d_band;
    sample_history d_history{1};
    block_spectra d_spectra;
    downconverter d_converter;
    std::int64_t d_next = 0;
};

} // namespace gr::csl::kernel
