// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/math/constants/constants.hpp>
#include <cmath>
#include <complex>
#include <cstdint>

namespace gr::csl::kernel {

//! What a random stream is for. Separate streams keep one option from disturbing another.
enum class purpose : std::uint8_t {
    noise,
    data,
    channels,
    placement,
    switching,
    fading,
    front_end,
    floor,
    emitter_phases,
    emitter_data,
    bearings
};

/*!
 * \brief SplitMix64, which costs nothing to seed and can jump to any position.
 *
 * The standard distributions differ between libraries; these do not.
 */
class scene_random
{
public:
    explicit scene_random(std::uint64_t state) : d_state(state) {}
    scene_random(std::int64_t seed, purpose use)
        : d_state(
              scene_random(static_cast<std::uint64_t>(seed)).at(static_cast<std::uint64_t>(use)))
    {
    }

    std::uint64_t operator()() { return mix(d_state += increment); }

    std::uint64_t at(std::uint64_t index) const { return mix(d_state + (index + 1) * increment); }
    scene_random branch(std::uint64_t index) const { return scene_random(at(index)); }

    double uniform() { return static_cast<double>((*this)() >> 11U) * 0x1p-53; }
    std::size_t below(std::size_t limit) { return (*this)() % limit; }

    std::complex<double> phasor()
    {
        return std::polar(1.0, boost::math::double_constants::two_pi * uniform());
    }

    //! Circular, of unit power.
    std::complex<double> gaussian()
    {
        const double size = std::sqrt(-std::log1p(-uniform()));
        return size * phasor();
    }

private:
    static constexpr std::uint64_t increment = 0x9e3779b97f4a7c15ULL;

    static std::uint64_t mix(std::uint64_t z)
    {
        z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
        z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
        return z ^ (z >> 31U);
    }

    std::uint64_t d_state;
};

} // namespace gr::csl::kernel
