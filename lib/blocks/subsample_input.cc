// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/subsample_input.h>

#include "blocks/period_block.h"

namespace gr::csl {

subsample_input::sptr subsample_input::make(const kernel::settings& settings,
                                            std::optional<std::int64_t> offset,
                                            bool live,
                                            double settle_time)
{
    kernel::require(settings.has_sampler(),
                    "these settings have no sampler: give them the one that made the sub-samples");
    return gnuradio::make_block_sptr<period_block<subsample_input>>(
        "csl_subsample_input", settings, live, settle_time, chip_phase(settings, offset));
}

} // namespace gr::csl
