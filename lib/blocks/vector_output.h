// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::csl {

//! The QT GUI Vector Sink of GNU Radio 3.10 draws the item after the one it is given, which is
//! stale when vectors come one at a time. So item 0 is also left in item 1, without producing it.
inline void echo_for_vector_sink(void* items, int length, int room)
{
    if (room > 1) {
        auto* values = static_cast<float*>(items);
        std::copy_n(values, length, values + length);
    }
}

} // namespace gr::csl
