// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <gnuradio/csl/kernel/scene.h>
#include <vector>

namespace gr::csl::kernel {

//! A receiver's faults: filters, an image, DC, gain, phase, clipping and dead antennas.
class scene_front_end
{
public:
    //! \param power mean power of users and noise at one antenna, which sets the rails
    scene_front_end(const kernel::settings& settings, const scene_options& options, double power);

    //! Samples that apply() reads before and after those that it writes.
    std::size_t margin() const { return d_taps.empty() ? 0 : d_taps.size() - 1; }

    //! \param start the index of the first sample
    void apply(std::size_t antenna,
               std::uint64_t start,
               const sample* in,
               std::size_t count,
               sample* out) const;

private:
    struct branch {
        sample gain;
        sample dc;
        float rail = 0.0F; //!< 0 if it does not clip
    };

    struct gain_step {
        std::uint64_t sample;
        float gain;
    };

    void step_gain(std::uint64_t start, std::size_t count, sample* out) const;

    float d_image;
    std::vector<gain_step> d_steps; //!< in order of time
    std::vector<branch> d_branches;
    std::vector<float> d_taps; //!< the centre and one side of a symmetric filter
};

} // namespace gr::csl::kernel
