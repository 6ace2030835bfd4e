// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simulation/airwaves.h"
#include "kernel/simulation/scene_random.h"

#include <deque>
#include <memory>

namespace gr::csl::kernel {

//! The device's side of the simulated USRP: its receivers, and the clock of their samples.
//! Times are seconds since the first sample.
class simulated_radio
{
public:
    //! \throws std::invalid_argument naming what is impossible
    explicit simulated_radio(const simulated_radio_options& options);

    const simulated_radio_options& options() const { return d_options; }
    double rate() const { return d_rate; }
    //! The centre last asked for, which the samples may not show yet.
    double center(int antenna) const;
    //! When the next sample is taken.
    double elapsed() const { return d_origin + static_cast<double>(d_tick) / d_rate; }

    void set_rate(double rate);
    void set_gain(int antenna, double gain_db);
    //! Samples taken from \p when on show the new band.
    void tune(int antenna, double center, double when);
    //! Loses the samples before \p when.
    void skip_to(double when);

    void receive(void* const* antennas, int count);

private:
    struct tuning {
        double when;
        std::shared_ptr<const airwaves> band;
        double phase;
    };
    struct receiver {
        std::deque<tuning> tunings; //!< the one in force, then those to come
        double gain = 1;
        bool dead = false;
        bool mirrored = false;
    };

    int checked(int antenna) const;
    std::shared_ptr<const airwaves> band_at(double center);
    void receive_one(int antenna, sample* out, int count);

    simulated_radio_options d_options;
    double d_rate;
    double d_origin = 0;
    std::uint64_t d_tick = 0;
    std::vector<receiver> d_receivers;
    std::shared_ptr<const airwaves> d_latest_band;
    scene_random d_random;
    std::vector<sample> d_noise_pool;
};

} // namespace gr::csl::kernel
