// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/detector.h>

namespace gr::csl {

//! Takes each antenna's sub-samples and reports the channels in use. See kernel::array_detector.
class CSL_API array_detector : public detector
{
public:
    using sptr = std::shared_ptr<array_detector>;

    static sptr make(const kernel::settings& settings,
                     const kernel::decision_rule& rule = {},
                     std::optional<double> min_snr_db = std::nullopt,
                     std::optional<double> ripple_db = std::nullopt);

    //! Leaves out channels below this SNR, or none to report all.
    virtual void set_min_snr_db(std::optional<double> min_snr_db) = 0;

protected:
    using detector::detector;
};

} // namespace gr::csl
