// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/receiver.h>
#include <gnuradio/csl/kernel/signal.h>

#include <functional>
#include <memory>

namespace gr::csl::kernel {

/*!
 * \brief Gives one entry for each transmission in a stream, with bounded memory and delay.
 *
 * It works from the samples and the detections, or more coarsely from the detections alone.
 * Whatever does not follow on from the last, in place or
 * in tuning, ends the bursts that were on; steady signals wait for their band to come back.
 */
class CSL_API signal_lister
{
public:
    //! Turns a signal into one or more that have bearings.
    using locator = std::function<std::vector<signal>(const signal&)>;

    explicit signal_lister(const kernel::settings& settings);
    ~signal_lister();

    void set_receiver(const receiver& known);
    //! Leaves out signals below this SNR in dB, or none to list all.
    void set_min_snr_db(std::optional<double> min_snr_db);
    void set_locator(locator locate);

    //! Starts a sensing period. One that was under way need not have ended.
    void begin_period(const stream_position& where);
    //! Takes further segments: a row of sub-samples at compression 1 for each antenna.
    void add(const std::vector<const sample*>& rows, std::int64_t segments);
    //! In place of add(), counts full-rate samples that only the detector has seen.
    void skip(std::int64_t samples);
    /*!
     * \param found the detector's result for the period
     * \param clipped whether any antenna clipped in it
     * \param in_full also fill `on` and the spectra
     */
    tracks end_period(const detection& found, bool clipped, bool in_full);

    //! Ends every signal. A new stream may follow.
    tracks finish();

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::csl::kernel
