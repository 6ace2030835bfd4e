// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/scene_noise.h"

#include <Eigen/Core>

namespace gr::csl::kernel {

// Box and Muller's method has no branches, so Eigen can run it on vectors.
void make_noise(scene_random random, sample* out, std::size_t count)
{
    using batch = Eigen::Array<float, noise_batch, 1>;
    constexpr float turn = boost::math::float_constants::two_pi;
    batch size;
    batch angle;
    for (const sample* end = out + count; out < end; out += noise_batch) {
        for (Eigen::Index n = 0; n < size.size(); ++n) {
            // Forty bits for the size carry the tail out to a probability of 1e-12.
            const std::uint64_t bits = random();
            size[n] = static_cast<float>(static_cast<std::int64_t>(bits >> 24U) + 1);
            angle[n] = static_cast<float>(static_cast<std::int32_t>(bits & 0xffffffU));
        }
        size = (size * 0x1p-40F).log().abs().sqrt();
        angle *= turn * 0x1p-24F;
        const batch real = size * angle.cos();
        const batch imag = size * angle.sin();
        for (Eigen::Index n = 0; n < size.size(); ++n) {
            out[n] = {real[n], imag[n]};
        }
    }
}

} // namespace gr::csl::kernel
