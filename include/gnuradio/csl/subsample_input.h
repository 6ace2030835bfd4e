// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl {

/*!
 * \brief Takes the sub-samples of the settings' sampler, in place of a random_demodulator.
 *
 * It starts each sensing period on the chips' first sample, whitens the sub-samples, and marks the
 * periods that do not fit the sampler. Branches are interleaved on their antenna's port.
 */
class CSL_API subsample_input : public guarded_block
{
public:
    using sptr = std::shared_ptr<subsample_input>;

    /*!
     * \param offset how many sub-samples into the chips' period the stream starts; unset, it is
     *        found from the signals
     * \param live, settle_time as for the random_demodulator
     */
    static sptr make(const kernel::settings& settings,
                     std::optional<std::int64_t> offset = 0,
                     bool live = false,
                     double settle_time = 0);

    //! As random_demodulator::set_tuning(). The rate is the full rate.
    virtual void set_tuning(double rate, std::optional<double> center) = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
