// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/sampler/clip_monitor.h"

#include <Eigen/Core>
#include <algorithm>

namespace gr::csl::kernel {

namespace {

constexpr int kept_samples = 1024;
constexpr int shortest_run = 32;
constexpr int probes_per_part = 4;

template <typename Values>
bool piles_up(const Values& values, float tolerance)
{
    constexpr double least_share = 0.01;
    constexpr int least_count = 8;
    const float peak = values.maxCoeff();
    const float top = peak * (1 - tolerance);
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

clip_monitor::clip_monitor(const settings& sizes)
    : d_segment_length(sizes.has_sampler() ? sizes.subsamples() : sizes.segment_length())
{
    const int runs = kept_samples / std::min(shortest_run, d_segment_length);
    d_stride = (sizes.segments() + runs - 1) / runs;
    d_run_length = static_cast<int>(std::min<std::int64_t>(
        d_segment_length, kept_samples / std::min<std::int64_t>(runs, sizes.segments())));
    d_probe_stride = (d_stride + probes_per_part - 1) / probes_per_part;
    d_kept.reserve(kept_samples);
    d_values.resize(kept_samples);
}

// A few samples stand for each run, as reading them all would cost a pass over the stream.
void clip_monitor::observe(const sample* in, std::int64_t first, std::int64_t segments)
{
    if (first == 0) {
        d_kept.clear();
    }
    for (auto i = (d_probe_stride - first % d_probe_stride) % d_probe_stride; i < segments;
         i += d_probe_stride) {
        const auto part = static_cast<std::size_t>((first + i) / d_stride);
        if (d_kept.size() <= part * d_run_length) {
            d_kept.resize((part + 1) * d_run_length);
            d_loudest = -1;
        }
        for (const int start : {0, (d_segment_length - d_run_length + 1) / 2}) {
            const sample* run = in + i * d_segment_length + start;
            const float level = Eigen::numext::abs2(run[d_run_length / 2]) +
                                Eigen::numext::abs2(run[(d_run_length - 1) / 2]);
            if (level > d_loudest) {
                d_loudest = level;
                std::copy_n(run, d_run_length, &d_kept[part * d_run_length]);
            }
        }
    }
}

bool clip_monitor::clipped()
{
    const auto count = static_cast<Eigen::Index>(d_kept.size());
    const Eigen::Map<const Eigen::ArrayXf> parts(reinterpret_cast<float*>(d_kept.data()),
                                                 2 * count);
    Eigen::Map<Eigen::ArrayXf> powers(d_values.data(), count);
    powers = Eigen::Map<const Eigen::ArrayXcf>(d_kept.data(), count).abs2();
    // A radio's own filters and DC removal, after its converter, blur the rails a little.
    constexpr float blur = 3e-3F;
    return piles_up(parts, blur) || piles_up(-parts, blur) || piles_up(powers, 1e-5F);
}

} // namespace gr::csl::kernel
