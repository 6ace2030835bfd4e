// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/playhead.h"

#include "kernel/require.h"
#include "stream/usrp_messages.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::csl {

namespace {

//! The time of a sample of this capture, counted from the capture's whole seconds.
double fraction_at(const playhead::capture& within, std::uint64_t sample)
{
    return within.fraction + static_cast<double>(sample - within.start) / within.rate;
}

} // namespace

playhead::playhead(std::vector<capture> captures, std::optional<std::uint64_t> samples, bool repeat)
    : d_captures(std::move(captures)), d_repeat(repeat)
{
    kernel::require(!d_captures.empty(), "a recording needs at least one capture");
    for (std::size_t i = 0; i < d_captures.size(); ++i) {
        const capture& each = d_captures[i];
        kernel::require(i == 0 || each.start > d_captures[i - 1].start,
                        "the captures must be in order");
        kernel::require(each.rate > 0 && std::isfinite(each.rate) && each.fraction >= 0 &&
                            each.fraction <= 1,
                        "a capture needs a positive rate and a fraction of a second");
    }
    d_position = d_captures.front().start;
    kernel::require(!samples || *samples > d_captures.back().start - d_position,
                    "every capture needs at least one sample");
    kernel::require(!repeat || samples, "only a known number of samples can repeat");
    d_end = samples ? d_position + *samples : UINT64_MAX;
}

void playhead::rewind()
{
    d_laps = d_capture = 0;
    d_position = d_captures.front().start;
    d_tags_due = true;
}

bool playhead::find_capture()
{
    if (d_position == d_end) {
        if (!d_repeat) {
            return false;
        }
        ++d_laps;
        d_capture = 0;
        d_position = d_captures.front().start;
        d_tags_due = d_tags_due || d_captures.size() > 1;
    }
    if (d_position == capture_end()) {
        ++d_capture;
        d_tags_due = true;
    }
    return true;
}

std::optional<std::array<tag_t, 3>> playhead::take_tags(std::uint64_t offset)
{
    if (!std::exchange(d_tags_due, false)) {
        return std::nullopt;
    }
    const capture& now = d_captures[d_capture];
    const double elapsed = d_laps > 0 ? static_cast<double>(d_laps) * lap_time() : 0.0;
    double whole = 0;
    const double fraction = std::modf(elapsed + fraction_at(now, d_position), &whole);
    const pmt::pmt_t time =
        pmt::cons(pmt::from_uint64(now.seconds + static_cast<std::uint64_t>(whole)),
                  pmt::from_double(fraction));
    const double center = d_center.value_or(now.center.value_or(std::nan("")));
    return usrp::tag_set(offset, time, now.rate, center);
}

std::uint64_t playhead::capture_end() const
{
    return d_capture + 1 < d_captures.size() ? std::min(d_captures[d_capture + 1].start, d_end)
                                             : d_end;
}

double playhead::lap_time() const
{
    const capture& first = d_captures.front();
    const capture& last = d_captures.back();
    const double whole = static_cast<double>(last.seconds) - static_cast<double>(first.seconds);
    return std::max(0.0, whole + fraction_at(last, d_end) - first.fraction);
}

} // namespace gr::csl
