// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/kernel/period_matrix.h>

#include <memory>

namespace gr::csl::kernel {

//! Recovers the spectrum from clean sub-samples by SOMP, and decides which channels are in use.
//! On white noise each channel's score is standard normal.
class CSL_API somp_detector
{
public:
    //! \throws std::invalid_argument if the channels are too wide for the compression
    explicit somp_detector(const kernel::settings& settings);
    ~somp_detector();

    //! The result lasts until the next call.
    //! \param clipped bit m is set if antenna m clipped
    const detection&
    detect(const period_matrix& subsamples, const decision_rule& rule, std::uint64_t clipped = 0);

    //! Forgets the floor of past periods, as a retune needs.
    void reset();

    //! The paper's statistic for the last period: the mean of |Z|^2 over each channel's atoms and
    //! the columns. Zero outside the support.
    const std::vector<double>& energy() const;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::csl::kernel
