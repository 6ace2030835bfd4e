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
 * It works from an array_detector's spectra and decisions, or more coarsely from any detector's
 * decisions alone. Whatever does not follow on from the last, in place or in tuning, ends the
 * bursts that were on; steady signals wait for their band to come back.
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
    //! A pause shorter than so many seconds does not end a signal. With none, it suits each signal.
    void set_hang(std::optional<double> hang);
    //! \throws std::invalid_argument
    static void check_hang(std::optional<double> hang);
    void set_locator(locator locate);

    //! Starts a sensing period. One that was under way need not have ended.
    void begin_period(const stream_position& where);
    //! Takes further segments: a row of sub-samples at compression 1 for each antenna. It has to
    //! transform them again, which array_detector::begin_period() saves.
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
    friend class array_detector;
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::csl::kernel
