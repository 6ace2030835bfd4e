// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::csl {

//! Holds a publisher to the pace of its slowest subscriber, which would otherwise fill the memory.
class subscriber_pace
{
public:
    //! Call after publishing. A subscriber that died must not hang the flowgraph, so one that
    //! takes nothing for five seconds is not waited for until it moves again.
    void wait(gr::block& publisher, const pmt::pmt_t& port);

private:
    std::size_t d_stuck_backlog = 0;
};

} // namespace gr::csl
