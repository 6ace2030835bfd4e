// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::csl::kernel {

enum class signal_kind {
    burst,
    steady,  //!< lasted the whole run, or longer than a burst may
    artefact //!< made by the receiver
};

struct bearing_point {
    double time_s = 0;
    double bearing_deg = 0;
    double sigma_deg = 0;
};

//! Where an array is, in degrees of WGS 84.
struct position_fix {
    double latitude = 0;
    double longitude = 0;
    std::optional<double> heading_deg; //!< of its nose, clockwise from true north
};

//! One transmission. Every number is finite.
struct signal {
    std::uint64_t id = 0; //!< unique in the run
    signal_kind kind = signal_kind::burst;
    std::string cause; //!< of an artefact: "dc", "image", "harmonic", "impulse" or "gain"

    std::uint64_t sample = 0;        //!< the stream's index of its first full-rate sample
    std::uint64_t samples = 0;       //!< its length, in full-rate samples
    double time_s = 0;               //!< of its first sample, on the reports' clock
    double rate_hz = 1;              //!< the stream's
    std::optional<double> center_hz; //!< the stream's tuning, if known

    double frequency_hz = 0;           //!< its centre; an offset if the tuning is unknown
    double bandwidth_hz = 0;           //!< holds 99% of its power
    std::optional<double> snr_db;      //!< in that bandwidth, at one antenna; none without a floor
    double power_db = 0;               //!< over its length, less the noise, mean over the antennas
    bool in_dbm = false;               //!< power_db is in dBm, not in dB full scale
    std::optional<double> bearing_deg; //!< clockwise from ahead
    std::optional<double> bearing_sigma_deg; //!< its standard deviation
    std::vector<double> bearing_aliases_deg; //!< other bearings that fit as well
    std::string bearing_note;                //!< why there is no bearing, or what is ambiguous
    std::optional<double> bearing_echo_deg;  //!< of a weaker path
    //! A few points a second, if it lasts. While it is on, only the latest.
    std::vector<bearing_point> bearing_track;

    std::optional<position_fix> position;   //!< the array's, at the signal's middle
    std::optional<double> true_bearing_deg; //!< clockwise from true north
    //! If the array moved: the time, latitude, longitude and heading at points of the track.
    std::vector<std::array<double, 4>> position_track;

    double airtime = 1; //!< the share of its length for which it was on, and not in a pause

    std::string name;                 //!< of its channel in the user's list, if it is in one
    std::string mode;                 //!< that the list states for it
    std::optional<double> channel_hz; //!< likewise

    //! E[x x^H] of the M antennas in its band, less the noise's diagonal, column after column, in
    //! squared full scale. Empty if it was not measured.
    std::vector<std::complex<float>> covariance;
    std::vector<float> noise; //!< each antenna's noise power in that band, likewise
    double snapshots = 0;     //!< independent samples behind the covariance

    double duration_s() const { return static_cast<double>(samples) / rate_hz; }
    //! Hz from the stream's centre.
    double offset_hz() const { return frequency_hz - center_hz.value_or(0); }
};

//! Where a run of samples lies.
struct stream_position {
    std::uint64_t sample = 0;        //!< the stream's index of its first full-rate sample
    double time_s = 0;               //!< of that sample
    double rate_hz = 1;              //!< the stream's
    std::optional<double> center_hz; //!< the stream's tuning, if known
    std::uint64_t gaps = 0;          //!< how often samples were lost before it
};

//! The state of the list after a sensing period.
struct tracks {
    stream_position period;    //!< where that period began
    std::uint64_t samples = 0; //!< its length
    //! Every signal that starts before this sample has been listed, or is in `on`.
    std::uint64_t complete = 0;
    //! The signals not yet listed, as measured so far. Each is later listed under the same id,
    //! unless it proves to be part of another and vanishes. Emitters that share a frequency
    //! share an id here, strongest first.
    std::vector<signal> on;
    std::vector<signal> ended; //!< those listed since the period before
    bool final = false;        //!< the stream has ended, and everything has been listed

    //! Mean and greatest level in N bins, of which bin k is centred on (k / N - 1/2) times the
    //! rate, in the unit of the report's power_db for a channel of that density. Empty unless
    //! sensed at full rate.
    std::vector<float> spectrum_db;
    std::vector<float> peak_db;
};

} // namespace gr::csl::kernel
