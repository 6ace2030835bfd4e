// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simulation/scene_random.h"
#include <complex>
#include <cstdint>
#include <gnuradio/csl/kernel/scene.h>
#include <vector>

namespace gr::csl::kernel {

//! A signal's form. Frequencies are in cycles per sample.
struct waveform_shape {
    std::string kind;
    double frequency = 0;
    double width = 0;
    double modulation = 0; //!< the audio tone of fm, or the bit rate of ook
};

//! Makes unit-power signals, in buffers that it keeps.
class scene_waveform
{
public:
    //! Good until the next call. \p data is the transmitter's own random stream.
    const std::vector<sample>& make(const waveform_shape& form,
                                    const scene_random& data,
                                    std::uint64_t start,
                                    std::size_t count);

private:
    void modulate(const waveform_shape& form, const scene_random& data, std::uint64_t start);

    std::vector<sample> d_symbols;
    std::vector<sample> d_shaped;
    std::vector<sample> d_out;
};

} // namespace gr::csl::kernel
