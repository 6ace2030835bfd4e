// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/stream_clock.h"

#include "stream/keys.h"

#include <cmath>

namespace gr::csl {

namespace {

// Of the rate: a radio's synthesisers round a request by less than this.
constexpr double tuning_tolerance = 1e-5;

[[noreturn]] void refuse(const std::string& key, const pmt::pmt_t& value, const std::string& wanted)
{
    throw std::runtime_error("an " + key + " tag holds " + pmt::write_string(value) +
                             ": have its source send " + wanted + ", or remove it with a Tag Gate");
}

double number(const pmt::pmt_t& value, const std::string& key)
{
    if (pmt::is_uint64(value)) {
        return static_cast<double>(pmt::to_uint64(value));
    }
    if (!pmt::is_real(value) && !pmt::is_integer(value)) {
        refuse(key, value, "a number");
    }
    return pmt::to_double(value);
}

} // namespace

stream_clock::stream_clock(const kernel::settings& settings, bool counts_subsamples)
    : d_items(counts_subsamples ? settings.front_end().subsamples() : 1),
      d_samples(counts_subsamples ? settings.front_end().period() : 1),
      d_branches(counts_subsamples ? settings.front_end().branches() : 1), d_rate(settings.rate()),
      d_centers(settings.antennas(), settings.center()),
      d_center_tagged(settings.antennas(), false), d_rate_given(states_rate(settings))
{
}

stream_clock::change stream_clock::apply(tag_iterator first, tag_iterator last)
{
    const std::uint64_t sample = first->tag.offset;
    const auto old_center = d_centers.front();
    double rate = d_rate;
    bool gap = false;
    d_lost = 0;
    bool moved = false;
    bool tuning = false;
    for (auto item = first; item != last; ++item) {
        const tag_t& tag = item->tag;
        if (pmt::eq(tag.key, keys::rx_freq())) {
            const double value = number(tag.value, "rx_freq");
            const auto center = std::isfinite(value) ? std::optional(value) : std::nullopt;
            moved = moved || center != d_centers[item->port];
            d_centers[item->port] = center;
            d_center_tagged[item->port] = tuning = true;
        } else if (item->port != 0) {
            continue; // one streamer serves all the ports, so port 0 speaks for time and rate
        } else if (pmt::eq(tag.key, keys::rx_time())) {
            gap = set_time(sample, tag.value) || gap;
        } else if (pmt::eq(tag.key, keys::rx_rate())) {
            rate = number(tag.value, "rx_rate");
            if (!std::isfinite(rate) || rate <= 0) {
                refuse("rx_rate", tag.value, "a rate above 0 Hz");
            }
            rate = full_rate(rate);
            d_rate_tagged = tuning = true;
        }
    }

    const bool first_tuning = tuning && !d_tuned;
    d_tuned = d_tuned || tuning;
    if (!moved && rate == d_rate) {
        d_gaps += gap ? 1 : 0; // time that passes during a retune was not lost
        return gap ? change::gap : change::none;
    }
    const double slack = tuning_tolerance * rate;
    const auto center = d_centers.front();
    d_overrides_settings =
        first_tuning && ((d_rate_given && std::abs(rate - d_rate) > slack) ||
                         (old_center && center && std::abs(*old_center - *center) > slack));
    d_anchor_fraction = fraction_at(sample);
    d_anchor_sample = sample;
    d_rate = rate;
    return first_tuning && sample == 0 ? change::first_tuning : change::retune;
}

// A tag gives the items' rate, unless it is plainly one branch's or the full rate.
double stream_clock::full_rate(double tagged) const
{
    const double meant = tagged * d_samples / d_items;
    for (const double rate : {meant, meant * d_branches, tagged}) {
        if (std::abs(rate / d_rate - 1) < tuning_tolerance) {
            return std::abs(rate / d_rate - 1) < 1e-15 ? d_rate : rate;
        }
    }
    return meant;
}

pmt::pmt_t stream_clock::time_tag(std::uint64_t sample) const
{
    const double fraction = fraction_at(sample);
    const double whole = std::max(std::floor(fraction), -static_cast<double>(d_anchor_seconds));
    return pmt::make_tuple(pmt::from_uint64(d_anchor_seconds + static_cast<std::int64_t>(whole)),
                           pmt::from_double(fraction - whole));
}

bool stream_clock::assume(std::uint64_t sample, const tuning& wanted)
{
    const auto old_center = d_centers.front();
    for (std::size_t port = 0; port < d_centers.size(); ++port) {
        if (!d_center_tagged[port]) {
            d_centers[port] = wanted.center;
        }
    }
    if (d_rate_tagged || wanted.rate == d_rate) {
        return d_centers.front() != old_center;
    }
    d_anchor_fraction = fraction_at(sample);
    d_anchor_sample = sample;
    d_rate = wanted.rate;
    return true;
}

bool stream_clock::differs(const tuning& stated) const
{
    const bool states_a_rate = stated.rate != kernel::settings_options{}.rate;
    return (states_a_rate && stated.rate != d_rate) ||
           (stated.center && stated.center != d_centers.front());
}

bool stream_clock::set_time(std::uint64_t sample, const pmt::pmt_t& value)
{
    const bool tuple = pmt::is_tuple(value) && pmt::length(value) == 2;
    if (!tuple && !pmt::is_pair(value)) {
        refuse("rx_time", value, "(whole seconds, fraction)");
    }
    const double whole = number(tuple ? pmt::tuple_ref(value, 0) : pmt::car(value), "rx_time");
    const double fraction = number(tuple ? pmt::tuple_ref(value, 1) : pmt::cdr(value), "rx_time");
    if (!(whole >= 0 && whole < 1e18) || !std::isfinite(fraction)) {
        refuse("rx_time", value, "(whole seconds, fraction)");
    }
    const double jump =
        (whole - static_cast<double>(d_anchor_seconds)) + (fraction - fraction_at(sample));
    const bool gap = d_timed && std::abs(jump) > 0.5 / item_rate();
    d_lost = gap ? jump * item_rate() : 0;
    d_timed = true;
    d_anchor_sample = sample;
    d_anchor_seconds = static_cast<std::uint64_t>(whole);
    d_anchor_fraction = fraction + (whole - std::floor(whole));
    return gap;
}

void stream_clock::resume(std::uint64_t sample)
{
    d_anchor_fraction = fraction_at(sample);
    d_anchor_sample = 0;
    d_timed = false; // a new rx_time would count the same gap again
    ++d_gaps;
}

double stream_clock::fraction_at(std::uint64_t sample) const
{
    const auto elapsed = static_cast<std::int64_t>(sample - d_anchor_sample);
    return d_anchor_fraction + static_cast<double>(elapsed) / item_rate();
}

void stream_clock::describe(std::uint64_t sample, period& result) const
{
    result.sample = sample / d_items * d_samples + sample % d_items * d_samples / d_items;
    result.time = static_cast<double>(d_anchor_seconds) + fraction_at(sample);
    result.rate = d_rate;
    result.center = d_centers.front();
    result.gaps = d_gaps;
    result.overrides_settings = d_overrides_settings;
    result.tuned_apart = false;
    for (std::size_t port = 1; port < d_centers.size(); ++port) {
        const auto center = d_centers[port];
        if (d_center_tagged[port] && center && result.center &&
            std::abs(*center - *result.center) > tuning_tolerance * d_rate) {
            result.tuned_apart = true;
        }
    }
}

} // namespace gr::csl
