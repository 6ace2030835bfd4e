// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel {

//! y = Omega x: multiplies by the chips, integrates and dumps. White noise keeps its power.
class CSL_API random_demodulator
{
public:
    explicit random_demodulator(const kernel::settings& settings);

    const kernel::settings& settings() const { return d_settings; }

    //! Turns one antenna's segments of Q samples into as many of P sub-samples.
    void demodulate(const sample* in, sample* out, std::int64_t segments) const;

private:
    kernel::settings d_settings;
    std::vector<float> d_paired_weights; // each twice, for I and Q
    std::vector<int> d_window_lengths;
};

} // namespace gr::csl::kernel
