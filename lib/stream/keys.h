// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

//! Names of the stream tags and message ports.
namespace gr::csl::keys {

#define CSL_KEY(name)                                                                              \
    inline const pmt::pmt_t& name()                                                                \
    {                                                                                              \
        static const pmt::pmt_t key = pmt::intern(#name);                                          \
        return key;                                                                                \
    }

CSL_KEY(rx_time)
CSL_KEY(rx_rate)
CSL_KEY(rx_freq)
CSL_KEY(csl_period_start)
CSL_KEY(csl_period_end)
CSL_KEY(csl_loan)
CSL_KEY(csl_matrix)
CSL_KEY(rank)
CSL_KEY(reports)

#undef CSL_KEY

} // namespace gr::csl::keys
