// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/random_demodulator.h>

#include "blocks/period_block.h"

namespace gr::csl {

random_demodulator::sptr
random_demodulator::make(const kernel::settings& settings, bool live, double settle_time)
{
    return gnuradio::make_block_sptr<period_block<random_demodulator>>(
        "csl_random_demodulator", settings, live, settle_time);
}

} // namespace gr::csl
