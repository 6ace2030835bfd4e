// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>

#include <functional>

namespace gr::csl {

/*!
 * \brief Gives gr-soapy's stream a USRP's tags, timed by the host, and cuts out stale samples.
 *
 * gr-soapy's own tags only tell it of overflows. Whoever tunes the radio calls hold() before and
 * release() after.
 */
class CSL_API host_stamper : public guarded_block
{
public:
    using sptr = std::shared_ptr<host_stamper>;

    struct options {
        int antennas = 1;
        double rate = 1;        //!< samples a second
        double center = 0;      //!< Hz
        double settle_time = 0; //!< seconds: the link's least latency and the LO's lock time
        double queue = 0;       //!< the most samples that can wait between the antenna and here
        std::function<void(pmt::pmt_t)> obey; //!< takes the messages of the port `command`
    };

    static sptr make(const options& options);

    //! Passes nothing on until release().
    virtual void hold() = 0;
    //! Resumes with the first sample taken a settle time from now. \param center Hz
    virtual void release(double center) = 0;
    //! Repeats the tags on the next sample.
    virtual void tag() = 0;
    //! Samples that have come from the radio, whether passed on or not.
    virtual std::uint64_t received() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
