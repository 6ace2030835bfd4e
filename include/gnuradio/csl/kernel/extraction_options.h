// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>
#include <gnuradio/csl/kernel/signal.h>

#include <optional>
#include <string>

namespace gr::csl::kernel {

//! Which signals are extracted. A bound that is unset lets all through.
struct CSL_API signal_selection {
    std::optional<double> low;          //!< Hz, on the signal's centre
    std::optional<double> high;         //!< Hz
    double min_duration = 0;            //!< seconds
    std::optional<double> max_duration; //!< seconds
    std::optional<double> min_snr_db;   //!< dB at one antenna; a signal with no SNR passes
    bool artefacts = false;             //!< also take what the receiver made

    //! \throws std::invalid_argument naming what is impossible
    void check() const;
    bool takes(const signal& found) const;
};

struct CSL_API extraction_options {
    int antennas = 1;
    //! Samples a second out. If unset, the input's is halved while it stays twice the bandwidth.
    std::optional<double> rate;
    //! Hz that the filter passes; 1.25 times the signal's if unset. At most 0.8 of the rate.
    std::optional<double> bandwidth;
    double margin = 0.01; //!< seconds kept before and after each signal
    double piece = 1;     //!< seconds in a piece of a longer signal, at most
    double memory = 1e9;  //!< bytes of input held, at most
    //! Drop and count what cannot be kept up with. Otherwise the stream waits.
    bool live = false;
    std::string directory; //!< where SigMF recordings go; none are written if it is empty
    double disk = 1e10;    //!< bytes written there, at most
    bool scaled = true;    //!< each recording peaks just under full scale; PDUs keep their level
    //! Unless a bandwidth is given, leave room about each signal, as far as its neighbours allow.
    //! Recordings always do, because decoders and demodulators need more than 99% of the power.
    bool roomy = false;

    //! \throws std::invalid_argument naming what is impossible
    void check() const;
};

} // namespace gr::csl::kernel
