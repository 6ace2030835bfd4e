// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/bearing_history.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/angles.h"

namespace gr::csl::kernel {

namespace {

//! Degrees from a bearing to an emitter's, or to the nearest of those that fit as well.
double miss(double bearing, const signal& emitter)
{
    double least = emitter.bearing_deg ? std::abs(turn(bearing, *emitter.bearing_deg)) : HUGE_VAL;
    for (const double alias : emitter.bearing_aliases_deg) {
        least = std::min(least, std::abs(turn(bearing, alias)));
    }
    return least;
}

} // namespace

void bearing_history::take(const std::vector<glimpse>& glimpses,
                           const signal& found,
                           double zero_s,
                           bool is_over,
                           const signal_lister::locator& locate)
{
    const double usual = found.snapshots / std::max(1.0, found.duration_s() / tuning::glimpse);
    for (const glimpse& seen : glimpses) {
        auto at = std::partition_point(d_moments.begin(), d_moments.end(), [&](const moment& it) {
            return it.index < seen.index;
        });
        const bool is_known = at != d_moments.end() && at->index == seen.index;
        const bool is_growing = !is_over && &seen == &glimpses.back();
        const double news = seen.snapshots - (is_known ? at->snapshots : 0);
        if (news < usual / (is_known && is_growing ? 4 : 8)) {
            continue;
        }
        signal part = found;
        part.covariance = seen.covariance;
        part.noise = seen.noise;
        part.snapshots = seen.snapshots;
        at = is_known ? at : d_moments.insert(at, moment{});
        *at = {seen.index, seen.snapshots, {}};
        const double time_s = zero_s + seen.sample / found.rate_hz;
        for (signal& it : locate(part)) {
            if (it.bearing_deg && it.bearing_sigma_deg) {
                at->arrivals.push_back({{time_s, *it.bearing_deg, *it.bearing_sigma_deg},
                                        std::move(it.bearing_aliases_deg),
                                        it.bearing_echo_deg,
                                        std::move(it.bearing_note),
                                        it.power_db - found.power_db});
            }
        }
    }
}

void bearing_history::append(bearing_history later)
{
    std::move(later.d_moments.begin(), later.d_moments.end(), std::back_inserter(d_moments));
}

//! A moment's arrivals. An emitter that moves fast smears into several, and the next has none of
//! those.
std::vector<bearing_history::arrival> bearing_history::distinct(std::size_t at) const
{
    std::vector<arrival> own = d_moments[at].arrivals;
    if (own.size() < 2 || d_moments.size() < 2) {
        return own;
    }
    double step = HUGE_VAL;
    double width = 0;
    double moment_deg = 0;
    for (const arrival& it : own) {
        for (const arrival& other : d_moments[at > 0 ? at - 1 : 1].arrivals) {
            step = std::min(step, std::abs(turn(it.point.bearing_deg, other.point.bearing_deg)));
        }
        const double aside = turn(own[0].point.bearing_deg, it.point.bearing_deg);
        width = std::max(width, std::abs(aside));
        moment_deg += aside * std::pow(10, it.share_db / 10);
    }
    if (std::isfinite(step) && width < 3 * step) {
        bearing_point& point = own[0].point;
        const double middle = point.bearing_deg + moment_deg;
        point.bearing_deg = own[0].aliases.empty() ? on_compass(middle) : middle;
        point.sigma_deg = std::hypot(point.sigma_deg, width / 2);
        own[0].share_db = 0;
        own.resize(1);
    }
    return own;
}

//! One for each emitter that is on with the others, in a fair share of the moments.
std::vector<bearing_history::path> bearing_history::paths() const
{
    std::vector<std::vector<arrival>> moments;
    std::vector<std::size_t> counts;
    for (std::size_t at = 0; at < d_moments.size(); ++at) {
        if (!d_moments[at].arrivals.empty()) {
            counts.push_back(moments.emplace_back(distinct(at)).size());
        }
    }
    if (moments.size() < 2 || 2 * moments.size() < d_moments.size()) {
        return {};
    }
    std::sort(counts.begin(), counts.end(), std::greater<>());
    std::vector<path> all(counts[std::min(counts.size() / 4, tuning::glimpses_together - 1)]);
    for (std::vector<arrival>& arrivals : moments) {
        std::vector<path*> open(all.size());
        std::transform(all.begin(), all.end(), open.begin(), [](path& it) { return &it; });
        arrivals.resize(std::min(arrivals.size(), all.size()));
        while (!arrivals.empty()) {
            // The nearest pair goes first, and a path that has not begun takes what is far from
            // all.
            double least = HUGE_VAL;
            auto taker = open.begin();
            auto taken = arrivals.begin();
            for (auto one = open.begin(); one != open.end(); ++one) {
                for (auto it = arrivals.begin(); it != arrivals.end(); ++it) {
                    const double distance = (*one)->empty()
                                                ? 360
                                                : std::abs(turn((*one)->back().point.bearing_deg,
                                                                it->point.bearing_deg));
                    if (distance < least) {
                        std::tie(least, taker, taken) = std::tuple(distance, one, it);
                    }
                }
            }
            (*taker)->push_back(std::move(*taken));
            open.erase(taker);
            arrivals.erase(taken);
        }
    }
    return all;
}

//! Whether emitters that stand still explain the paths. They take the points that are theirs.
bool bearing_history::explains(std::vector<signal>& whole, const std::vector<path>& all)
{
    std::size_t points = 0;
    std::size_t explained = 0;
    for (const path& each : all) {
        for (const arrival& it : each) {
            const auto is_nearer = [&](const signal& a, const signal& b) {
                return miss(it.point.bearing_deg, a) < miss(it.point.bearing_deg, b);
            };
            signal& nearest = *std::min_element(whole.begin(), whole.end(), is_nearer);
            const bool agrees =
                miss(it.point.bearing_deg, nearest) < 3 * it.point.sigma_deg + tuning::still_deg;
            ++points;
            explained += agrees ? 1 : 0;
            nearest.bearing_track.push_back(it.point);
        }
    }
    std::size_t seen = 0;
    for (signal& emitter : whole) {
        std::vector<bearing_point>& track = emitter.bearing_track;
        std::sort(track.begin(), track.end(), [](auto& a, auto& b) { return a.time_s < b.time_s; });
        seen += track.empty() ? 0 : 1;
    }
    return static_cast<double>(explained) >= tuning::still_share * static_cast<double>(points) &&
           seen <= all.size();
}

signal bearing_history::as_signal(signal found, const arrival& from)
{
    found.bearing_deg = from.point.bearing_deg;
    found.bearing_sigma_deg = from.point.sigma_deg;
    found.bearing_aliases_deg = from.aliases;
    found.bearing_echo_deg = from.echo;
    found.bearing_note = from.note;
    found.bearing_track = {from.point};
    found.power_db += from.share_db;
    if (found.snr_db) {
        *found.snr_db += from.share_db;
    }
    return found;
}

signal bearing_history::as_moving(const signal& found, const path& points)
{
    std::vector<double> bearings;
    for (const arrival& it : points) {
        bearings.push_back(it.point.bearing_deg);
    }
    const double mean = mean_angle(bearings);
    const auto aside = [&](const arrival& it) { return turn(it.point.bearing_deg, mean); };
    arrival typical = *std::min_element(points.begin(), points.end(), [&](auto& a, auto& b) {
        return std::abs(aside(a)) < std::abs(aside(b));
    });
    double squares = 0;
    double farthest = 0;
    double shares = 0;
    for (const arrival& it : points) {
        squares += std::pow(aside(it), 2) + std::pow(it.point.sigma_deg, 2);
        farthest = std::max(farthest, std::abs(aside(it)) + it.point.sigma_deg);
        shares += std::pow(10, it.share_db / 10);
    }
    const auto count = static_cast<double>(points.size());
    for (double& alias : typical.aliases) {
        alias -= aside(typical); // as a line's back does
    }
    const bool is_signed = *std::min_element(bearings.begin(), bearings.end()) < 0;
    typical.point = {
        0, is_signed ? mean : on_compass(mean), std::max(std::sqrt(squares / count), farthest / 2)};
    typical.share_db = 10 * std::log10(shares / count);
    typical.note += typical.note.empty() ? "" : "; ";
    typical.note += "the bearing changes: this is its mean";
    signal moving = as_signal(found, typical);
    moving.bearing_track.clear();
    for (const arrival& it : points) {
        moving.bearing_track.push_back(it.point);
    }
    return moving;
}

std::vector<signal> bearing_history::emitters(const signal& found, std::vector<signal> whole) const
{
    const std::vector<path> all = paths();
    if (all.empty() || explains(whole, all)) {
        return whole;
    }
    std::vector<signal> moving;
    moving.reserve(all.size());
    for (const path& each : all) {
        moving.push_back(as_moving(found, each));
    }
    std::sort(
        moving.begin(), moving.end(), [](auto& a, auto& b) { return a.power_db > b.power_db; });
    return moving;
}

//! Cells are searched some frames late, so a bearing that turns steadily is carried on.
void bearing_history::bring_forward(arrival& latest, double now_s) const
{
    const std::size_t count = d_moments.size();
    if (count < 3 || d_moments[count - 2].arrivals.size() != 1 ||
        d_moments[count - 3].arrivals.size() != 1) {
        return;
    }
    const auto speed = [](const bearing_point& from, const bearing_point& to) {
        return turn(from.bearing_deg, to.bearing_deg) / (to.time_s - from.time_s);
    };
    bearing_point& point = latest.point;
    const bearing_point& middle = d_moments[count - 2].arrivals[0].point;
    const double before = speed(d_moments[count - 3].arrivals[0].point, middle);
    const double now = speed(middle, point);
    const double late_s = now_s - point.time_s;
    if (std::abs(now - before) < std::abs(before) / 2 && late_s < tuning::longest_forecast &&
        std::abs(before) * tuning::glimpse > 4 * point.sigma_deg) {
        const double step = late_s * (before + now) / 2;
        const double bearing = point.bearing_deg + step;
        point = {now_s,
                 latest.aliases.empty() ? on_compass(bearing) : bearing,
                 std::hypot(point.sigma_deg, step / 4)};
        for (double& alias : latest.aliases) {
            alias -= step;
        }
    }
}

std::vector<signal> bearing_history::present(const signal& found, double now_s) const
{
    path latest = d_moments.empty() ? path() : distinct(d_moments.size() - 1);
    if (latest.size() == 1) {
        bring_forward(latest[0], now_s);
    }
    std::vector<signal> now;
    now.reserve(latest.size());
    for (const arrival& it : latest) {
        now.push_back(as_signal(found, it));
    }
    return now;
}

} // namespace gr::csl::kernel
