// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/fft.h"

#include <gnuradio/csl/kernel/scene.h>

namespace gr::csl::kernel {

//! Gives white noise a slope and a ripple across the band, and keeps its total power.
class scene_floor
{
public:
    //! \param length of the pieces that it colours, each on its own
    scene_floor(const scene_options& options, int channels, int length);

    void colour(sample* noise);

private:
    forward_fft d_fft;
    std::vector<float> d_gains;
    volk::vector<sample> d_spectrum;
    volk::vector<sample> d_coloured;
};

} // namespace gr::csl::kernel
