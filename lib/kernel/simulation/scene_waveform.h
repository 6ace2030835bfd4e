// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simulation/scene_random.h"
#include <complex>
#include <cstdint>
#include <gnuradio/csl/kernel/scene.h>
#include <vector>

namespace gr::csl::kernel {

//! Makes the users' unit-power signals, in buffers that it keeps.
class scene_waveform
{
public:
    //! \param width of one channel, in cycles per sample
    explicit scene_waveform(double width) : d_width(width) {}

    //! Good until the next call. \p data is the user's own random stream.
    const std::vector<sample>&
    make(const scene_user& user, const scene_random& data, std::uint64_t start, std::size_t count);

private:
    void modulate(bool ofdm, const scene_random& data, std::uint64_t start);

    double d_width;
    std::vector<sample> d_symbols;
    std::vector<sample> d_shaped;
    std::vector<sample> d_out;
};

} // namespace gr::csl::kernel
