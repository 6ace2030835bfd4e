// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/channel_list.h>

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

constexpr double channel_reach = 0.4; // of its width, so that the next of a raster is outside
constexpr double signal_reach = 0.25; // of its bandwidth
constexpr double widest_signal = 4;   // in widths of the channel

} // namespace

channel_list::channel_list(std::vector<channel> channels) : d_channels(std::move(channels))
{
    std::stable_sort(d_channels.begin(), d_channels.end(), [](const channel& a, const channel& b) {
        return a.centre_hz < b.centre_hz;
    });
    for (const channel& each : d_channels) {
        d_widest = std::max(d_widest, each.width_hz);
    }
}

void channel_list::name(signal& found) const
{
    if (found.kind == signal_kind::artefact) {
        return;
    }
    const auto reach = [&found](double width) {
        return std::max(channel_reach * width, signal_reach * found.bandwidth_hz);
    };
    const auto is_below = [&](const channel& it) {
        return it.centre_hz < found.frequency_hz - reach(d_widest);
    };
    double nearest = HUGE_VAL;
    for (auto it = std::partition_point(d_channels.begin(), d_channels.end(), is_below);
         it != d_channels.end() && it->centre_hz <= found.frequency_hz + reach(d_widest);
         ++it) {
        const double distance = std::abs(it->centre_hz - found.frequency_hz);
        const bool fits = !it->is_width_known || found.bandwidth_hz <= widest_signal * it->width_hz;
        if (fits && distance <= reach(it->width_hz) && distance < nearest) {
            nearest = distance;
            found.name = it->name;
            found.mode = it->mode;
            found.channel_hz = it->frequency_hz;
        }
    }
}

} // namespace gr::csl::kernel
