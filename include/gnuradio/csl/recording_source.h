// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/recording_reader.h>

namespace gr::csl {

//! Plays a recording, one output for each antenna, tagged as a USRP Source tags its outputs.
//! Started again, it goes on from where it was stopped, or from the start if it had played out.
class CSL_API recording_source : public guarded_block
{
public:
    using sptr = std::shared_ptr<recording_source>;

    //! The samples from `start` on, with no gap and no change of rate or centre.
    struct capture {
        std::uint64_t start = 0;
        std::uint64_t seconds = 0; //!< with `fraction`, the time of that sample
        double fraction = 0;
        double rate = 1;
        std::optional<double> center;
    };

    /*!
     * \param captures in order; playing begins where the first starts
     * \param samples how many to play; unset, until a track ends
     * \param repeat start again after `samples`, with the clock running on
     * \param throttle play no faster than the recording's rate
     * \param demodulate private to gr-csl: give what a random_demodulator with these would
     */
    static sptr make(const std::vector<kernel::track>& tracks,
                     std::vector<capture> captures,
                     std::optional<std::uint64_t> samples,
                     bool repeat = false,
                     bool throttle = false,
                     const std::optional<kernel::settings>& demodulate = {});

    //! Tags what follows with this centre, in Hz; unset, with the captures'. Safe from any thread.
    virtual void set_center(std::optional<double> center) = 0;
    //! Ends the stream, from any thread. Unlike stop(), this lets the flowgraph drain.
    virtual void finish() = 0;
    //! The samples played so far on each output.
    virtual std::uint64_t played() const = 0;
    //! Once the stream has ended: what its pipes held that was not played.
    virtual std::vector<std::string> warnings() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
