// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simulation/scene_waveform.h"

#include <gnuradio/csl/kernel/scene.h>

namespace gr::csl::kernel {

//! The transmitters that stand at any frequency and time, unlike the users.
class scene_emitters
{
public:
    scene_emitters(const kernel::settings& settings, const scene_options& options);

    //! The bursts that overlap a stretch of samples, cut to it, emitter after emitter.
    std::vector<scene_burst> bursts(std::uint64_t start, std::uint64_t count) const;

    //! Adds a stretch to each antenna's samples.
    void add(std::uint64_t start, std::size_t count, sample* const* antennas);

    //! Appends the channels that are in use at any time in a period.
    void add_channels(std::uint64_t period, std::vector<int>& channels) const;

private:
    struct placed {
        scene_emitter given;
        waveform_shape shape;
        std::vector<sample> gains; //!< to each antenna, including the amplitude
    };

    kernel::settings d_settings;
    std::int64_t d_seed;
    std::vector<placed> d_emitters;
    scene_waveform d_waveform;
};

} // namespace gr::csl::kernel
