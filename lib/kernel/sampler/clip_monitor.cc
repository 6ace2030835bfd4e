// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/sampler/clip_monitor.h"

#include <Eigen/Core>
#include <algorithm>

namespace gr::csl::kernel {

namespace {

constexpr int kept_samples = 1024;
constexpr int shortest_run = 32;

template <typename Values>
bool piles_up(const Values& values)
{
    constexpr double least_share = 0.01;
    constexpr int least_count = 8;
    const float peak = values.maxCoeff();
    const float top = peak * (1 - 1e-5F);
    const auto at_top = (values >= top).count();
    if (!(peak > 0) || at_top < least_count ||
        static_cast<double>(at_top) < least_share * static_cast<double>(values.size())) {
        return false;
    }
    // Coarse quantising also repeats the top value, but then the level below it is more common.
    // With no level below, the signal is constant or two-valued by nature.
    const float next = (values < top).select(values, 0.0F).maxCoeff();
    const auto below = (values >= std::min(next, 0.95F * peak)).count() - at_top;
    return next > 0 && at_top > 2 * below;
}

} // namespace

clip_monitor::clip_monitor(const settings& sizes) : d_segment_length(sizes.segment_length())
{
    const int runs = kept_samples / std::min(shortest_run, d_segment_length);
    d_stride = (sizes.segments() + runs - 1) / runs;
    d_run_length = static_cast<int>(std::min<std::int64_t>(
        d_segment_length, kept_samples / std::min<std::int64_t>(runs, sizes.segments())));
    d_kept.reserve(kept_samples);
    d_values.resize(kept_samples);
}

void clip_monitor::observe(const sample* in, std::int64_t first, std::int64_t segments)
{
    if (first == 0) {
        d_kept.clear();
    }
    for (auto i = (d_stride - first % d_stride) % d_stride; i < segments; i += d_stride) {
        const sample* run = in + i * d_segment_length;
        d_kept.insert(d_kept.end(), run, run + d_run_length);
    }
}

bool clip_monitor::clipped()
{
    const auto count = static_cast<Eigen::Index>(d_kept.size());
    const Eigen::Map<const Eigen::ArrayXf> parts(reinterpret_cast<float*>(d_kept.data()),
                                                 2 * count);
    Eigen::Map<Eigen::ArrayXf> powers(d_values.data(), count);
    powers = Eigen::Map<const Eigen::ArrayXcf>(d_kept.data(), count).abs2();
    return piles_up(parts) || piles_up(-parts) || piles_up(powers);
}

} // namespace gr::csl::kernel
