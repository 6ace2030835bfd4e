// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <gnuradio/csl/api.h>
#include <gnuradio/csl/kernel/settings.h>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace gr::csl::kernel {

//! A transmitter at any frequency and time. It does not fade, and is equally strong at each
//! antenna.
struct scene_emitter {
    std::string kind = "noise";        //!< noise, bpsk, ofdm, fm, tone, ook or impulse
    double offset = 0;                 //!< Hz from the band's centre
    std::optional<double> bandwidth;   //!< Hz; one channel if unset
    double snr_db = 10;                //!< over the noise in its bandwidth
    double start = 0;                  //!< seconds
    std::optional<double> length;      //!< seconds; it never ends if unset
    std::optional<double> every;       //!< seconds from one burst's start to the next
    double modulation = 1000;          //!< Hz: the audio tone of fm, or the bit rate of ook
    std::optional<double> bearing_deg; //!< its phases at the antennas are random if unset
};

//! What a scene holds. docs/simulation.md defines each option.
struct scene_options {
    int users = 3;
    double snr_db = 10.0;                //!< all users' mean power over the whole band's noise
    std::string kind = "bpsk";           //!< bpsk, ofdm, tone, grid_tone or mixed
    std::vector<int> user_channels;      //!< of the first users; the rest are random
    bool hop = false;                    //!< draw the random channels anew each period
    std::optional<double> strong_snr_db; //!< one more user, over its channel's noise
    std::optional<std::string> strong_kind;
    double duty = 1.0; //!< probability that a user is on
    int dwell = 4;     //!< periods for which a user stays on or off

    std::complex<double> rho = 0.6;
    std::string fading = "period"; //!< period, fixed or none

    bool noise = true;
    double noise_correlation = 0.0;
    double gain_spread_db = 0.0;
    bool random_phases = false;
    std::optional<double> dc_db;
    double rolloff_db = 0.0;
    double scale = 1.0;
    std::vector<int> dead;
    std::vector<int> clipped;
    std::vector<std::int64_t> nan_periods;

    std::int64_t seed = 1;

    std::vector<scene_emitter> emitters;
    std::string geometry;              //!< if given, users are plane waves and do not fade
    std::vector<double> user_bearings; //!< degrees, of the first users; the rest are random

    double floor_slope_db = 0;  //!< the noise's rise from the band's lower edge to its upper
    double floor_ripple_db = 0; //!< each channel's floor is drawn within this, either way
    std::optional<double> if_bandwidth; //!< Hz, of a filter about the centre
    std::optional<double> image_db;     //!< each signal's mirror image, against the signal
    std::optional<double> clip_db;      //!< the rails of I and Q, over the noise's RMS amplitude
    std::vector<std::pair<double, double>> gain_steps; //!< from so many seconds on, so many dB
};

//! One user that is on during a period.
struct scene_user {
    int number = 0; //!< the strong user comes last
    int channel = 0;
    std::string kind;
    double frequency = 0.0;            //!< of its carrier, in cycles per sample
    double snr_db = 0.0;               //!< mean power over the noise in one channel
    std::vector<sample> gains;         //!< to each antenna, including its amplitude
    std::optional<double> bearing_deg; //!< with a geometry
};

//! A stretch in which an emitter is on.
struct scene_burst {
    int emitter = 0; //!< its index in the options
    std::uint64_t sample = 0;
    std::uint64_t samples = 0;
    double bandwidth = 0; //!< Hz; 0 for a carrier
};

/*!
 * \brief A simulated band as an antenna array receives it, with its truth.
 *
 * Every sample depends on the seed and its own index alone, so any stretch can be made in any
 * order and always comes out the same. Only generate() must keep to one thread at a time.
 */
class CSL_API scene
{
public:
    //! \throws std::invalid_argument naming the option that is impossible
    explicit scene(const kernel::settings& settings, const scene_options& options = {});
    scene(scene&&) noexcept;
    scene& operator=(scene&&) noexcept;
    ~scene();

    const kernel::settings& settings() const;
    const scene_options& options() const;

    //! Writes \p count samples of each antenna, from sample \p start on.
    void generate(std::uint64_t start, std::size_t count, sample* const* antennas);

    //! The users that are on during a period.
    std::vector<scene_user> users(std::uint64_t period) const;

    //! The emitters' bursts within \p count samples from sample \p start on, cut to that stretch.
    std::vector<scene_burst> bursts(std::uint64_t start, std::uint64_t count) const;

    //! The channels in use during a period, ascending.
    std::vector<int> occupied(std::uint64_t period) const;

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::csl::kernel
