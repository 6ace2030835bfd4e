// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/receiver.h>

#include "kernel/require.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

void receiver::check(const settings& sizes) const
{
    require(!passband || (*passband > 0 && std::isfinite(*passband)),
            "passband must be a width above 0 Hz, such as 2e6");
    for (const auto& [low, high] : ignore) {
        require(std::isfinite(high - low) && low < high,
                "ignore takes ranges from a lower to a higher frequency, not ",
                low,
                " to ",
                high,
                " Hz");
    }
    require(!level_offset_db || std::abs(*level_offset_db) <= 300,
            "level_offset_db must be from -300 to 300 dB");
    require(floor.size() <= 1 || static_cast<int>(floor.size()) == sizes.antennas(),
            "floor_from holds ",
            floor.size(),
            " antennas and the input ",
            sizes.antennas(),
            ": record the floor of every antenna, or of one");
    for (const std::vector<float>& row : floor) {
        require(!row.empty() && row.size() == floor.front().size() &&
                    std::all_of(row.begin(),
                                row.end(),
                                [](float level) { return level > 0 && std::isfinite(level); }),
                "floor_from holds no noise at some frequency: record the receiver running, with "
                "its antenna terminated");
    }
}

bool receiver::passes(double low, double high) const
{
    return !passband || std::abs(low + high) <= *passband;
}

bool receiver::ignores(double low, double high, std::optional<double> center) const
{
    const double origin = center.value_or(0);
    const double slack = 1e-6 * (high - low); // a range that ends on a channel's edge spares it
    return std::any_of(ignore.begin(), ignore.end(), [&](const auto& range) {
        return range.first - origin < high - slack && range.second - origin > low + slack;
    });
}

void receiver::apply(const settings& sizes,
                     double rate,
                     std::optional<double> center,
                     detection& found) const
{
    for (int channel = 0; (passband || !ignore.empty()) && channel < sizes.channels(); ++channel) {
        const double low = sizes.relative_edge(channel) * rate;
        const double high = sizes.relative_edge(channel + 1) * rate;
        if (passes(low, high) && !ignores(low, high, center)) {
            continue;
        }
        found.score[channel] = std::min(0.0F, static_cast<float>(found.threshold));
        found.occupied.erase(std::remove(found.occupied.begin(), found.occupied.end(), channel),
                             found.occupied.end());
        const auto place = std::lower_bound(found.unknown.begin(), found.unknown.end(), channel);
        if (place == found.unknown.end() || *place != channel) {
            found.unknown.insert(place, channel);
        }
    }
    if (level_offset_db) {
        found.in_dbm = true;
        for (std::vector<float>* levels : {&found.power_db, &found.floor_db}) {
            for (float& level : *levels) {
                level += level > detection::silence_db ? static_cast<float>(*level_offset_db) : 0;
            }
        }
    }
}

} // namespace gr::csl::kernel
