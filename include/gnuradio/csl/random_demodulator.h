// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl {

/*!
 * \brief Turns each antenna's samples into sub-samples, and marks the sensing periods.
 *
 * A gap in rx_time, or a change of rx_rate or rx_freq, abandons the period under way and starts
 * the next at that sample.
 */
class CSL_API random_demodulator : public guarded_block
{
public:
    using sptr = std::shared_ptr<random_demodulator>;

    /*!
     * \param live drop and count whole periods when the later stages fall behind
     * \param settle_time seconds to discard after a retune
     */
    static sptr make(const kernel::settings& settings, bool live = false, double settle_time = 0);

    /*!
     * \brief Replaces the settings' rate and centre, in Hz, as tags on the next sample would.
     *
     * What the stream's own tags state stays. Safe while the flowgraph runs.
     */
    virtual void set_tuning(double rate, std::optional<double> center) = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
