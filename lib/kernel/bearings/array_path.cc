// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/array_path.h>

#include "kernel/math/angles.h"

#include <algorithm>

namespace gr::csl::kernel {

namespace {

constexpr double longest_gap_s = 30; // between fixes, over which the path is taken as straight
constexpr double reach_s = 2;        // of a fix that has no neighbour
constexpr double parked_deg = 2e-4;  // about 20 m: a logger may rest while it does not move
constexpr double live_memory_s = 3600;

position_fix between(const position_fix& from, const position_fix& to, double share)
{
    position_fix mixed = share < 0.5 ? from : to;
    mixed.latitude = from.latitude + share * (to.latitude - from.latitude);
    mixed.longitude = turn(0, from.longitude + share * turn(from.longitude, to.longitude));
    if (from.heading_deg && to.heading_deg) {
        mixed.heading_deg =
            on_compass(*from.heading_deg + share * turn(*from.heading_deg, *to.heading_deg));
    }
    return mixed;
}

bool is_near(const position_fix& one, const position_fix& other)
{
    return std::hypot(one.latitude - other.latitude, turn(one.longitude, other.longitude)) <
           parked_deg;
}

} // namespace

void array_path::add(double time_s, std::optional<position_fix> where)
{
    const std::lock_guard lock(d_mutex);
    while (!d_entries.empty() && d_entries.back().time_s >= time_s) {
        d_entries.pop_back(); // the clock was set back
    }
    d_entries.push_back({time_s, where});
    while (is_live() && d_entries.front().time_s < time_s - live_memory_s) {
        d_entries.pop_front();
    }
}

std::optional<position_fix> array_path::at(double time_s) const
{
    const std::lock_guard lock(d_mutex);
    if (d_entries.empty()) {
        return std::nullopt;
    }
    const auto next = std::partition_point(
        d_entries.begin(), d_entries.end(), [&](const entry& it) { return it.time_s <= time_s; });
    const entry& last = next == d_entries.begin() ? *next : *std::prev(next);
    const auto along = [&](const entry& from, const entry& to) -> std::optional<position_fix> {
        const std::optional<position_fix> start = from.where;
        const std::optional<position_fix> end = to.where;
        const double gap = to.time_s - from.time_s;
        if (!start || !end || (gap > longest_gap_s && !is_near(*start, *end))) {
            return std::nullopt;
        }
        return between(*start, *end, (time_s - from.time_s) / gap);
    };
    const bool is_last_near = std::abs(time_s - last.time_s) <= reach_s;
    std::optional<position_fix> found;
    if (next != d_entries.begin() && next != d_entries.end()) {
        found = along(last, *next);
        found = found || next->time_s - time_s > reach_s || is_last_near ? found : next->where;
    } else if (is_live() && is_last_near && next - d_entries.begin() > 1) {
        const entry& before = *(next - 2); // the next fix has not come yet
        found = last.time_s - before.time_s > reach_s / 4 ? along(before, last) : found;
    }
    return found || !(is_last_near || d_kind == kind::stated) ? found : last.where;
}

void array_path::place(signal& found, double lead_s) const
{
    const std::vector<bearing_point>& track = found.bearing_track;
    const double middle_s = track.empty() ? found.time_s + found.duration_s() / 2
                                          : (track.front().time_s + track.back().time_s) / 2;
    const std::optional<position_fix> middle = at(middle_s + lead_s);
    found.position = middle;
    std::vector<double> true_bearings;
    bool has_moved = false;
    for (const bearing_point& point : track) {
        const std::optional<position_fix> then = at(point.time_s + lead_s);
        if (then && then->heading_deg) {
            true_bearings.push_back(point.bearing_deg + *then->heading_deg);
            found.position_track.push_back(
                {point.time_s, then->latitude, then->longitude, *then->heading_deg});
        }
        has_moved = has_moved || !then || !middle || then->latitude != middle->latitude ||
                    then->longitude != middle->longitude ||
                    then->heading_deg != middle->heading_deg;
    }
    if (!has_moved) {
        found.position_track.clear();
    }
    if (has_moved && !true_bearings.empty()) {
        found.true_bearing_deg = on_compass(mean_angle(true_bearings));
    } else if (found.bearing_deg && middle && middle->heading_deg) {
        found.true_bearing_deg = on_compass(*found.bearing_deg + *middle->heading_deg);
    }
}

} // namespace gr::csl::kernel
