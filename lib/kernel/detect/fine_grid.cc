// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/fine_grid.h"

#include "kernel/detect/search.h"
#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"

namespace gr::csl::kernel {

namespace {

grid::layout layout_of(const spectrogram& spectra)
{
    const double width = 1.0 / spectra.bins();
    return {spectra.bins(),
            spectra.first_frequency() - width / 2,
            width,
            static_cast<double>(spectra.bins()),
            4 * spectra.strip(),
            spectra.strip() / 4,
            polyphase_bank::most_taps / 2,
            spectrogram::padding};
}

} // namespace

fine_grid::fine_grid(spectrogram& spectra, const receiver& known, double rate)
    : grid(layout_of(spectra)), floor(spectra, known, rate), d_spectra(spectra),
      d_gains(sizes().depth)
{
    d_tolerance = tuning::floor_tolerance;
}

bool fine_grid::advance(bool capture_has_ended)
{
    const frame start = end();
    const frame stop = std::min(start + d_spectra.strip(), d_spectra.end());
    if (!floor.is_known() || stop == start ||
        (!capture_has_ended && stop + floor.lookahead() > d_spectra.end())) {
        return false;
    }
    d_searched = start - sizes().margin;
    d_is_last = stop == d_spectra.end();
    if (d_is_last) {
        d_spectra.pad();
    }
    if (start > 0 && floor.wants_to_learn()) { // the strip before has been claimed by now
        const frame first = std::max<frame>(0, start - d_spectra.strip());
        std::vector<float> left(bins());
        for (frame t = first; t < start; ++t) {
            accumulate(unclaimed(t), bins(), left.data());
        }
        floor.learn(spectrum(first, start), left, static_cast<double>(start - first));
    }
    const std::vector<frame_gain> gains = floor.gains(start, stop);
    d_looks = floor.looks() * d_spectra.bank().looks(1, 8) / 8; // frames overlap
    for (frame t = start; t < stop; ++t) {
        const auto [all, unclaimed] = append();
        d_gains[slot(t)] = gains[t - start];
        const float gain = gains[t - start].divisor;
        if (gain > 0) {
            scale_twice(
                d_spectra.power(t), floor.inverse_shape().data(), 1 / gain, bins(), all, unclaimed);
        } else {
            std::fill_n(all, bins(), hidden);
            std::fill_n(unclaimed, bins(), hidden);
        }
    }
    return true;
}

std::vector<box> fine_grid::find_seeds(double evidence, bool strongest_only) const
{
    const int strip = d_spectra.strip();
    const frame stop = d_is_last ? end() : end() - sizes().margin;
    std::vector<box> seeds;
    const bool has_strong = scan(*this,
                                 std::max(begin(), d_searched - strip / 8),
                                 stop,
                                 2,
                                 strip / 2,
                                 evidence,
                                 strongest_only,
                                 seeds);
    if (!has_strong && (d_is_last || end() / strip % 2 == 0)) {
        scan(*this,
             std::max(begin(), stop - frame{4} * strip),
             stop,
             strip,
             4 * strip,
             evidence,
             false,
             seeds);
    }
    return seeds;
}

} // namespace gr::csl::kernel
