// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>
#include <gnuradio/csl/kernel/signal.h>
#include <pmt/pmt.h>

namespace gr::csl {

//! Where and when a sensing period lies. It travels between the stages as a tag's value.
struct CSL_API period {
    //! A stream's last part-period is sensed if it has this many segments.
    static constexpr int fewest_segments = 8;

    //! How a user's sub-samples agree with their sampler.
    enum class fit { good, unknown_offset, wrong_offset, wrong_sampler };

    std::uint64_t sample = 0;        //!< index of its first full-rate sample
    double time = 0;                 //!< seconds
    double rate = 1;                 //!< Hz
    std::optional<double> center;    //!< Hz
    std::uint64_t serial = 0;        //!< whole periods sent before it
    std::uint64_t gaps = 0;          //!< breaks in the radio's stream so far
    std::uint64_t dropped = 0;       //!< periods skipped so far, to keep up
    std::uint64_t clipped = 0;       //!< bit m is set if antenna m clipped
    std::uint64_t fingerprint = 0;   //!< of the sender's settings
    bool tuned_apart = false;        //!< the antennas' centres differ
    bool overrides_settings = false; //!< the stream's tags contradict the settings
    std::uint64_t missing = 0;       //!< segments by which a stream's last period falls short
    bool untagged = false;           //!< no demodulator marked it
    std::uint64_t run = 0;           //!< the reading block's count of runs; it does not travel
    fit agreement = fit::good;
    //! If it is live: when the next stage may skip it to keep up, on this process's steady clock.
    std::optional<double> deadline;

    //! Sets the deadline, for a period that will be whole in so many seconds.
    void allow_until_late(double seconds = 0);
    bool is_late() const;

    //! Its length in full-rate samples. A shortfall is known only once it ends.
    std::int64_t samples(const kernel::settings& settings) const
    {
        return settings.period_samples() -
               static_cast<std::int64_t>(missing) * settings.segment_length();
    }

    //! False after a retune, a change of rate or a new start, when what was learned no longer
    //! applies.
    bool same_band(const period& other) const
    {
        return rate == other.rate && center == other.center && run == other.run;
    }

    kernel::stream_position position() const { return {sample, time, rate, center, gaps}; }

    pmt::pmt_t to_pmt() const;
    //! \throws std::runtime_error unless the value was made for these settings
    static period from_pmt(const pmt::pmt_t& value, const kernel::settings& settings);
};

} // namespace gr::csl
