// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>
#include <pmt/pmt.h>

namespace gr::csl {

//! Where and when a sensing period lies. It travels between the stages as a tag's value.
struct CSL_API period {
    std::uint64_t sample = 0; //!< index of its first full-rate sample
    double time = 0;          //!< seconds
    double rate = 1;
    std::optional<double> center;
    std::uint64_t serial = 0; //!< whole periods sent before it
    std::uint64_t gaps = 0;
    std::uint64_t dropped = 0;
    std::uint64_t clipped = 0;     //!< bit m is set if antenna m clipped
    std::uint64_t fingerprint = 0; //!< of the sender's settings
    bool tuned_apart = false;      //!< the antennas' centres differ
    bool overrides_settings = false;

    //! False after a retune or a change of rate, when what was learned no longer applies.
    bool same_band(const period& other) const
    {
        return rate == other.rate && center == other.center;
    }

    pmt::pmt_t to_pmt() const;
    //! \throws std::runtime_error unless the value was made for these settings
    static period from_pmt(const pmt::pmt_t& value, const kernel::settings& settings);
};

} // namespace gr::csl
