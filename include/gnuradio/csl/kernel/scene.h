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
#include <vector>

namespace gr::csl::kernel {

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
};

//! One user that is on during a period.
struct scene_user {
    int number = 0; //!< the strong user comes last
    int channel = 0;
    std::string kind;
    double frequency = 0.0;    //!< of its carrier, in cycles per sample
    double snr_db = 0.0;       //!< mean power over the noise in one channel
    std::vector<sample> gains; //!< to each antenna, including its amplitude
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

    //! Writes \p count samples of each antenna, from sample \p start on.
    void generate(std::uint64_t start, std::size_t count, sample* const* antennas);

    //! The users that are on during a period.
    std::vector<scene_user> users(std::uint64_t period) const;

    //! The channels in use during a period, ascending.
    std::vector<int> occupied(std::uint64_t period) const;

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::csl::kernel
