// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/block_spectra.h"

#include <Eigen/Core>
#include <algorithm>

namespace gr::csl::kernel {

void block_spectra::keep_up_to(double bytes)
{
    d_room = bytes / sizeof(sample);
    if (bytes == 0) {
        d_kept.clear();
        d_spare.clear();
        d_held = 0;
    }
}

void block_spectra::forget_before(std::int64_t sample)
{
    d_spare.clear();
    while (!d_kept.empty() && std::get<0>(d_kept.begin()->first) <= sample) {
        d_held -= static_cast<double>(d_kept.begin()->second.size());
        d_spare.push_back(std::move(d_kept.begin()->second)); // fresh pages cost more than an FFT
        d_kept.erase(d_kept.begin());
    }
}

const forward_fft& block_spectra::fft(int length)
{
    return d_ffts.try_emplace(length, length).first->second;
}

void block_spectra::transform(const sample_history& input,
                              const std::vector<sample>& weights,
                              const block& which,
                              spectrum& result)
{
    d_samples.resize(which.length);
    result.resize(which.length);
    input.combine(weights, which.start(), which.length, d_samples.data());
    fft(which.length)(d_samples.data(), result.data());
}

const block_spectra::spectrum&
block_spectra::of_antenna(const sample_history& input, const block& which, int antenna)
{
    const key name{which.start() + which.length, which.length, antenna};
    if (const auto found = d_kept.find(name); found != d_kept.end()) {
        return found->second;
    }
    spectrum* place = &d_latest;
    if (d_held + which.length <= d_room) {
        d_held += which.length;
        place = &d_kept[name];
        if (!d_spare.empty()) {
            *place = std::move(d_spare.back());
            d_spare.pop_back();
        }
    }
    transform(input, sample_history::only(antenna, input.antennas()), which, *place);
    return *place;
}

void block_spectra::read(const sample_history& input,
                         const std::vector<sample>& weights,
                         const block& which,
                         int first_bin,
                         int count,
                         sample* sum)
{
    std::fill_n(sum, count, sample());
    const auto add = [&](const spectrum& bins, sample weight) {
        const int first = first_bin & (which.length - 1);
        const int run = std::min(count, which.length - first);
        using column = Eigen::Map<Eigen::VectorXcf>;
        using source = Eigen::Map<const Eigen::VectorXcf>;
        column(sum, run) += weight * source(&bins[first], run);
        column(sum + run, count - run) += weight * source(bins.data(), count - run);
    };
    // What cannot be shared needs one transform only, of the antennas' sum.
    if (d_room == 0 || which.start() < input.begin() ||
        which.start() + which.length > input.end()) {
        transform(input, weights, which, d_latest);
        return add(d_latest, 1);
    }
    for (int m = 0; m < input.antennas(); ++m) {
        if (weights[m] != sample()) {
            add(of_antenna(input, which, m), weights[m]);
        }
    }
}

} // namespace gr::csl::kernel
