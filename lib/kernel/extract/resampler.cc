// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/resampler.h"

#include "kernel/require.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

const passband& checked(const passband& band)
{
    require(band.width >= passband::narrowest && band.step >= 1e-4 &&
                band.width <= passband::widest / std::max(1.0, band.step) * (1 + 1e-9) &&
                std::isfinite(band.offset),
            "a band must fit both rates");
    return band;
}

} // namespace

resampler::resampler(const passband& band) : d_band(checked(band)), d_converter(band, d_spectra) {}

std::vector<sample> resampler::push(const sample* input, std::int64_t count, bool is_last)
{
    d_history.append(&input, count);
    const std::int64_t end = d_band.output_at(d_history.end() - (is_last ? 0 : d_band.reach()));
    std::vector<sample> output(std::max<std::int64_t>(0, end - d_next));
    const auto made = static_cast<std::int64_t>(output.size());
    d_spectra.keep_up_to(0);
    d_converter.run(d_history, {1}, d_next, made, output.data());
    d_next += made;
    d_history.forget_before(static_cast<std::int64_t>(d_band.position(d_next)) - d_band.reach());
    return output;
}

} // namespace gr::csl::kernel
