// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace gr::csl::kernel {

//! A transmitter that the simulated radio can hear.
struct emitter {
    double frequency = 0; //!< Hz
    double bandwidth = 0; //!< Hz; 0 is a tone
    double level_db = 0;  //!< dBFS at each antenna, where the whole band's noise has -50
    double first = 0;     //!< seconds from the stream's start to its first burst
    double length = 1;    //!< seconds in a burst
    double every = 1;     //!< seconds from one burst's start to the next
};

//! What the simulated radio hears and how it misbehaves. docs/live.md defines each option.
struct simulated_radio_options {
    int antennas = 2;
    double rate = 2e6;
    double center = 915e6;
    std::optional<std::vector<emitter>> emitters; //!< a demonstration at every frequency if unset
    std::int64_t seed = 1;

    bool paced = true;
    double start_time = 0; //!< device time of the first sample
    double latency = 0.02; //!< seconds from the antenna to the host
    double tune_time = 0;  //!< seconds for which a retune holds up the host
    std::optional<double> master_clock;
    std::optional<std::pair<double, double>> tuning_range;

    std::vector<std::pair<double, double>> outages; //!< seconds from the start, and length
    std::vector<int> dead;
    std::vector<int> mirrored;
    std::optional<double> dc_db; //!< dBFS
    double phase_drift = 0;      //!< degrees a second between neighbouring antennas

    //! If given, each emitter is a plane wave from a random bearing, and the receivers stay
    //! aligned.
    std::string geometry{};
};

} // namespace gr::csl::kernel
