// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/cut.h"

#include <pmt/pmt.h>

namespace gr::csl {

//! A PDU with the keys of gr-fhss_utils, which gr-pdu_utils also reads.
pmt::pmt_t piece_message(const kernel::piece& part);

} // namespace gr::csl
