// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/chip_phase.h"

#include "kernel/require.h"

#include <cmath>

namespace gr::csl {

chip_phase::chip_phase(const kernel::settings& settings, std::optional<std::int64_t> offset)
    : d_check(settings.front_end()), d_places(settings.front_end().subsamples()),
      d_lookahead(static_cast<int>(std::min(d_check.enough(settings.antennas()),
                                            settings.segments() * settings.subsamples()))),
      d_stated(d_places == 1 ? 0 : offset)
{
    kernel::require(offset.value_or(0) >= 0, "sampler_offset must be 0 or more, or auto");
    kernel::require(d_stated || d_check.can_tell(),
                    "the sub-samples of this sampler fit every offset alike, so it cannot be "
                    "found: state sampler_offset");
    restart(false);
}

int chip_phase::wrapped(std::int64_t offset) const
{
    return static_cast<int>((offset % d_places + d_places) % d_places);
}

void chip_phase::restart(bool follows_break)
{
    d_offset = wrapped(d_stated.value_or(0));
    d_fault = period::fit::good;
    d_may_move = follows_break || !d_stated;
    d_is_known = !d_may_move || d_places == 1;
}

void chip_phase::note_gap(double lost)
{
    d_offset = wrapped(d_offset + std::llround(std::fmod(lost, d_places)));
    d_may_move = true;
    // A time that is no whole number of sub-samples came from another clock than the sampler's.
    const bool is_exact = std::abs(std::remainder(lost, 1.0)) < 0.01;
    d_is_known = d_places == 1 || (d_is_known && d_stated && is_exact);
}

period::fit chip_phase::fit() const
{
    return d_is_known || d_fault != period::fit::good ? d_fault : period::fit::unknown_offset;
}

int chip_phase::align(const std::vector<const kernel::sample*>& rows, int count, std::uint64_t item)
{
    const auto elapsed = static_cast<int>(item % d_places);
    int place = wrapped(d_offset + elapsed);
    // A wrong description stays wrong while the band is quiet, so only a clear fit ends the doubt.
    if (d_check.measure(rows, count)) {
        using verdict = kernel::model_check::verdict;
        const auto better = d_check.better_offset(d_is_known ? std::optional(place) : std::nullopt);
        const verdict found = d_check.judge(better.value_or(place));
        if (found == verdict::misfits) {
            d_fault = period::fit::wrong_sampler;
        } else if (found == verdict::fits || (better && d_fault != period::fit::wrong_sampler)) {
            d_fault = better && !d_may_move ? period::fit::wrong_offset : period::fit::good;
            place = d_may_move ? better.value_or(place) : place;
            d_offset = wrapped(place - elapsed);
            d_is_known = true;
        }
    }
    return wrapped(-place);
}

} // namespace gr::csl
