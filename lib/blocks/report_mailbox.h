// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/csl/api.h>

#include <deque>
#include <mutex>

namespace gr::csl {

//! Private to the Occupancy Display. Keeps the newest messages of its port `reports` and forgets
//! the rest, so that a detector never waits for a window, nor for Python's lock.
class CSL_API report_mailbox : public gr::block
{
public:
    using sptr = std::shared_ptr<report_mailbox>;

    struct contents {
        std::deque<pmt::pmt_t> reports; //!< oldest first
        std::uint64_t forgotten = 0;    //!< since the block was made
        bool ended = false;             //!< the flowgraph has stopped
    };

    static sptr make();
    report_mailbox();

    contents take();

    bool start() override;
    bool stop() override;

private:
    std::mutex d_mutex;
    contents d_contents;
};

} // namespace gr::csl
