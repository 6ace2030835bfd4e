// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl {

//! Turns full-rate samples into what the settings' sampler would record, branches interleaved. Its
//! rx_time and rx_rate tags are the sub-samples', and the chips run on through a gap.
class CSL_API sampler_emulator : public guarded_block
{
public:
    using sptr = std::shared_ptr<sampler_emulator>;

    static sptr make(const kernel::settings& settings);

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
