// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace gr::csl::kernel {

//! How scores become decisions.
struct CSL_API decision_rule {
    double pfa = 1e-3;               //!< false alarms per idle channel per period
    std::optional<double> threshold; //!< on the score; wins over pfa

    //! \throws std::invalid_argument
    void check() const;
};

//! What a detector found in one sensing period. Every number is finite.
struct CSL_API detection {
    //! Stands for the level of a channel that holds no power, or about which nothing is known.
    static constexpr float silence_db = -400.0F;

    std::vector<int> occupied; //!< channel numbers, ascending
    std::vector<int> unknown;  //!< likewise: those that are neither occupied nor free
    std::vector<float> score;
    std::vector<float> power_db; //!< per channel, dB full scale, mean over the antennas
    std::vector<float> snr_db;   //!< empty unless the detector measures it
    std::vector<float> floor_db; //!< likewise
    double threshold = 0;
    bool valid = true;       //!< false when NaN or Inf spoiled the period
    bool overloaded = false; //!< the floor cannot be trusted, so no channel is free
    bool in_dbm = false;     //!< the levels are in dBm, not in dB full scale
    int impulses = 0;        //!< how many were blanked
    std::vector<std::string> warnings;

    //! For each channel, the antennas' M by M covariance less the noise's, column after column, in
    //! squared full scale. Left-out antennas have zeros. Empty unless the detector measures it.
    std::vector<std::complex<float>> signal_covariances;
    //! With them, in the same unit: each channel's M noise powers, and all that folds onto it.
    std::vector<float> noise_powers;
    //! With them: the independent looks that each channel's covariance was averaged from.
    std::vector<float> snapshots;

    //! Back to a valid period with nothing in it.
    void clear(int channels);
    //! Marks a cleared period as spoiled by NaN or Inf.
    void invalidate();
    //! Sets `overloaded`, once `occupied` is filled, with a warning that gives the cause and cure.
    void distrust_floor(const std::string& warning);
    void warn_dead(int antenna);
    void warn_clipped(int antenna, bool left_out);

    static float to_db(double power);
};

} // namespace gr::csl::kernel
