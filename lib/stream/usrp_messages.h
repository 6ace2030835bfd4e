// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/keys.h"

#include <gnuradio/tags.h>

#include <array>
#include <chrono>
#include <cmath>

//! The tags and commands of gr-uhd's USRP Source.
namespace gr::csl::usrp {

inline pmt::pmt_t command_port()
{
    return pmt::intern("command");
}

//! Our own sources add this tag to a tag set, to say that no sample of an older tuning follows.
inline pmt::pmt_t settled_key()
{
    return pmt::intern("csl_settled");
}

//! Seconds on the host's steady clock.
inline double host_time()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

//! The time origin + elapsed as a command holds it: a pair of whole seconds and a fraction.
inline pmt::pmt_t command_time(double origin, double elapsed)
{
    const double fraction = origin - std::floor(origin) + elapsed;
    const double whole = std::floor(origin) + std::floor(fraction);
    return pmt::cons(pmt::from_uint64(static_cast<std::uint64_t>(whole)),
                     pmt::from_double(fraction - std::floor(fraction)));
}

//! The three tags that always come together. Their time is a tuple, unlike a command's.
inline std::array<tag_t, 3>
tag_set(std::uint64_t offset, const pmt::pmt_t& time, double rate, double center)
{
    std::array<tag_t, 3> tags;
    tags[0].key = keys::rx_time();
    tags[0].value = pmt::make_tuple(pmt::car(time), pmt::cdr(time));
    tags[1].key = keys::rx_rate();
    tags[1].value = pmt::from_double(rate);
    tags[2].key = keys::rx_freq();
    tags[2].value = pmt::from_double(center);
    for (tag_t& tag : tags) {
        tag.offset = offset;
    }
    return tags;
}

} // namespace gr::csl::usrp
