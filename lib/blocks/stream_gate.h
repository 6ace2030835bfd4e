// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl {

//! Private to gr_csl live. Passes a radio's stream on, counts it, and ends it at one sample for
//! every reader, which top_block::stop() does not.
class CSL_API stream_gate : public guarded_block
{
public:
    using sptr = std::shared_ptr<stream_gate>;

    //! \param duration seconds of device time to pass, gaps included
    static sptr make(const kernel::settings& settings, std::optional<double> duration);

    virtual void finish() = 0;
    virtual bool is_shut() const = 0;
    //! True while samples wait that its readers have no room for.
    virtual bool is_held_up() const = 0;
    virtual std::uint64_t samples() const = 0;
    virtual std::uint64_t gaps() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
