// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/period_reader.h"

#include <gnuradio/csl/guarded_block.h>

namespace gr::csl {

//! Called on the feed's thread.
class sample_taker
{
public:
    virtual ~sample_taker() = default;
    virtual bool wants_samples() = 0;
    virtual void take(const period_reader::step& step,
                      const period& when,
                      const std::vector<const gr_complex*>& rows) = 0;
    //! The stream has ended, or the flowgraph has been stopped.
    virtual void samples_ended() = 0;
};

//! A sink that hands each antenna's sub-samples to a signal lister.
std::shared_ptr<guarded_block> make_signal_feed(const kernel::settings& settings,
                                                std::weak_ptr<sample_taker> taker);

} // namespace gr::csl
