// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl {

struct sweep_options {
    double start = 0;      //!< Hz, the lower edge of the first channel
    double stop = 0;       //!< Hz
    double overlap = 0.25; //!< the least share of the rate that neighbouring hops have in common
    int hop_periods = 4;   //!< sensing periods at each hop
    double settle_time = 0.05; //!< seconds: the transport's latency and the LO's lock time
    double lo_offset = 0;      //!< Hz
    bool timed = false;        //!< retune all the channels at one device time
};

/*!
 * \brief Steps a USRP Source across a range through its `command` port.
 *
 * It passes on only whole periods of samples that were taken after the radio had settled, and
 * tags the first sample of each hop with its true time and centre.
 */
class CSL_API sweep : public guarded_block
{
public:
    using sptr = std::shared_ptr<sweep>;

    static sptr make(const kernel::settings& settings, const sweep_options& options);

    //! The centre of each hop at the settings' rate, in Hz.
    virtual std::vector<double> centers() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
