// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>
#include <gnuradio/csl/kernel/simulated_radio_options.h>

namespace gr::csl::kernel {

//! The emitters as a receiver tuned to one band hears them. Each is a loop of noise-like signal,
//! made once, so that playing it costs one multiplication a sample.
class airwaves
{
public:
    static constexpr double noise_db = -50;

    airwaves(const simulated_radio_options& options, double center, double rate);

    double center() const { return d_center; }
    double rate() const { return d_rate; }

    //! Adds what one antenna hears from sample \p tick on, \p elapsed seconds into the stream.
    void add(int antenna, std::uint64_t tick, double elapsed, sample* out, int count) const;

private:
    struct heard {
        emitter source;
        std::vector<std::complex<double>> steering; //!< to each antenna
        std::vector<sample> loop; //!< conjugated, as VOLK's multiply-and-add wants it
    };

    double d_center;
    double d_rate;
    std::vector<heard> d_heard;
};

} // namespace gr::csl::kernel
