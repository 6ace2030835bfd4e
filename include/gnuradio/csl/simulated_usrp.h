// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/simulated_radio_options.h>

namespace gr::csl {

/*!
 * \brief Stands in for gr-uhd's USRP Source, with its tags, message ports, latency and faults.
 *
 * The methods are named as gr-uhd names them, and are safe while the flowgraph runs.
 */
class CSL_API simulated_usrp : public guarded_block
{
public:
    using sptr = std::shared_ptr<simulated_usrp>;

    static sptr make(const kernel::simulated_radio_options& options = {});

    virtual void set_center_freq(double freq, int chan) = 0;
    virtual double get_center_freq(int chan) const = 0;
    virtual void set_samp_rate(double rate) = 0;
    virtual double get_samp_rate() const = 0;
    virtual void set_gain(double gain, int chan) = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
