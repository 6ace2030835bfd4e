// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>
#include <gnuradio/io_signature.h>

namespace gr::csl {

//! One complex stream for each antenna.
inline gr::io_signature::sptr antenna_ports(const kernel::settings& settings)
{
    return gr::io_signature::make(settings.antennas(), settings.antennas(), sizeof(gr_complex));
}

} // namespace gr::csl
