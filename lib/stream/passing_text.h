// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/block_registry.h>

namespace gr::csl {

//! Text that differs from message to message, such as a path. PMT never frees a symbol, so it goes
//! as bytes if all who listen to the port are our own blocks, which take either.
inline pmt::pmt_t
passing_text(gr::basic_block& publisher, const pmt::pmt_t& port, const std::string& text)
{
    for (auto list = publisher.message_subscribers(port); pmt::is_pair(list);
         list = pmt::cdr(list)) {
        if (global_block_registry.block_lookup(pmt::caar(list))->name().rfind("csl_", 0) != 0) {
            return pmt::intern(text);
        }
    }
    return pmt::make_blob(text.data(), text.size());
}

} // namespace gr::csl
