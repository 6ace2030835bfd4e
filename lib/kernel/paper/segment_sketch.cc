// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/paper/segment_sketch.h"

#include <bitset>

namespace gr::csl::kernel {

namespace {

//! The parity of a multiplicative hash, which no steady signal follows.
float sign_of(std::int64_t segment)
{
    const std::bitset<64> hash(static_cast<std::uint64_t>(segment + 1) * 0x9E3779B97F4A7C15U);
    return hash.count() % 2 == 0 ? 1.0F : -1.0F;
}

} // namespace

void segment_sketch::clear()
{
    d_sums.setZero();
    d_scale = 0;
}

void segment_sketch::add(const products::matrix_in& segments, std::int64_t first, double scale)
{
    if (scale > d_scale) {
        d_sums *= static_cast<float>(d_scale / scale);
        d_scale = scale;
    }
    const auto gain = static_cast<float>(scale / d_scale);
    for (Index k = 0; k < segments.cols(); ++k) {
        cblas_saxpy(2 * static_cast<int>(segments.rows()),
                    gain * sign_of(first + k),
                    reinterpret_cast<const float*>(segments.col(k).data()),
                    1,
                    reinterpret_cast<float*>(d_sums.col((first + k) % d_sums.cols()).data()),
                    1);
    }
}

void segment_sketch::append_to(std::vector<sample>& out, Index columns, double power) const
{
    const Eigen::Map<const Eigen::VectorXcf> sums(d_sums.data(), d_sums.rows() * columns);
    const double held = sums.squaredNorm() / static_cast<double>(sums.size());
    out.resize(out.size() + sums.size());
    Eigen::Map<Eigen::VectorXcf>(&out[out.size() - sums.size()], sums.size()) =
        sums * static_cast<float>(held > 0 ? std::sqrt(power / held) : 0);
}

} // namespace gr::csl::kernel
