// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/detector.h>

namespace gr::csl {

//! Decides which channels are in use, from the clean sub-samples of a subspace block.
class CSL_API somp_detector : public detector
{
public:
    using sptr = std::shared_ptr<somp_detector>;

    static sptr make(const kernel::settings& settings, const kernel::decision_rule& rule = {});

protected:
    using detector::detector;
};

} // namespace gr::csl
