// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/period_matrix.h>

#include <memory>

namespace gr::csl::kernel {

//! Averages the paper's sample covariance matrix over a period, in memory that does not grow with
//! its length. The result does not depend on how the segments are shared between calls.
class CSL_API scm_accumulator
{
public:
    //! \throws std::invalid_argument naming what is impossible
    explicit scm_accumulator(const kernel::settings& settings, const scm_options& options = {});
    ~scm_accumulator();

    const kernel::settings& settings() const;
    const kernel::pairing& pairing() const;

    //! Takes segments of P sub-samples, from one pointer for each antenna.
    void add(const sample* const* antennas, std::int64_t segments);
    //! Ends the period. The result lasts until the next call.
    const period_matrix& finish();
    //! Drops the unfinished period.
    void abandon();
    //! Also drops what forgetting has kept.
    void reset();

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::csl::kernel
