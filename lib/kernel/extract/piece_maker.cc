// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/piece_maker.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

piece piece_maker::make(cut source)
{
    const signal& found = source.found;
    if (source.number == 0) {
        d_combiners.erase(found.id); // left by a run that was stopped
    }
    combiner& antennas = d_combiners.try_emplace(found.id, source.input.antennas()).first->second;
    std::vector<sample> samples(source.count);
    if (source.count > 0) {
        const auto start = static_cast<std::int64_t>(found.sample);
        const std::int64_t first = std::llround(source.band.position(source.first));
        const std::int64_t last = std::llround(source.band.position(source.first + source.count));
        d_spectra.keep_up_to(source.spectra_bytes);
        d_spectra.forget_before(source.input.begin()); // cuts come in the order of their starts
        antennas.learn(source.input,
                       d_spectra,
                       source.own_band,
                       std::max(first, start),
                       std::min(last, start + static_cast<std::int64_t>(found.samples)),
                       found.noise);
        downconverter(source.band, d_spectra)
            .run(source.input, antennas.weights(), source.first, source.count, samples.data());
    }
    const double gain_db = antennas.gain_db();
    if (source.is_gone) {
        d_combiners.erase(found.id);
    }
    source.input = sample_history(1);
    return {std::move(source), std::move(samples), gain_db};
}

} // namespace gr::csl::kernel
