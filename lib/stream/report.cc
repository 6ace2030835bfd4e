// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/report.h"

#include "kernel/require.h"
#include "stream/report_keys.h"

#include <cmath>

namespace gr::csl {

namespace {

pmt::pmt_t encode(bool value)
{
    return pmt::from_bool(value);
}

pmt::pmt_t encode(std::uint64_t count)
{
    return pmt::from_uint64(count);
}

pmt::pmt_t encode(int count)
{
    return pmt::from_uint64(count);
}

pmt::pmt_t encode(double value)
{
    return pmt::from_double(value);
}

pmt::pmt_t encode(std::optional<double> value)
{
    return value ? pmt::from_double(*value) : pmt::PMT_NIL;
}

pmt::pmt_t encode(const std::string& text)
{
    return pmt::intern(text);
}

pmt::pmt_t encode(const std::vector<float>& per_channel)
{
    return per_channel.empty() ? pmt::PMT_NIL
                               : pmt::init_f32vector(per_channel.size(), per_channel);
}

pmt::pmt_t encode(const std::vector<int>& channels)
{
    return channels.empty() ? pmt::make_s32vector(0, 0)
                            : pmt::init_s32vector(channels.size(), channels);
}

pmt::pmt_t encode(const std::vector<std::string>& texts)
{
    pmt::pmt_t result = pmt::make_vector(texts.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < texts.size(); ++i) {
        pmt::vector_set(result, i, pmt::intern(texts[i]));
    }
    return result;
}

// PMT never frees a string, so a warning must not hold a value that keeps changing.
void warn_of_stream(const period& when, std::vector<std::string>& warnings)
{
    if (when.tuned_apart) {
        warnings.emplace_back("the antennas are tuned to different frequencies; antenna 0's is "
                              "reported: tune them alike");
    }
    if (when.overrides_settings) {
        warnings.push_back(
            kernel::join("the stream's tags differ from the settings and win: rate ",
                         when.rate,
                         " Hz",
                         when.center ? kernel::join(", centre ", *when.center, " Hz") : ""));
    }
    if (when.untagged) {
        warnings.emplace_back("the input has no period tags, and the reports mean nothing unless "
                              "it is stored sub-samples: put a Random Demodulator before this "
                              "block, or use the Spectrum Sensor, which holds one");
    }
}

} // namespace

void report::fill(const kernel::settings& settings,
                  const kernel::receiver& receiver,
                  const period& when,
                  const std::string& method_name,
                  const kernel::detection& found)
{
    // Rounding to nanohertz keeps whole numbers whole.
    const auto hertz = [&](double relative) {
        return std::round(relative * when.rate * 1e9) / 1e9;
    };
    kernel::detection::operator=(found);
    receiver.apply(settings, when.rate, when.center, *this);
    warn_of_stream(when, warnings);
    sample = when.sample;
    samples = when.samples(settings);
    time_s = when.time;
    rate_hz = when.rate;
    center_hz = when.center;
    channel_start_hz = when.center.value_or(0) + hertz(settings.relative_edge(0));
    channel_width_hz = hertz(settings.relative_width());
    method = method_name;
    gaps = when.gaps;
    dropped = when.dropped;
    clipped = when.clipped != 0;
    level_unit = in_dbm ? "dBm" : "dBFS";
}

pmt::pmt_t report::to_pmt() const
{
    pmt::pmt_t message = pmt::make_dict();
    // The keys differ, so dict_add's search for each would be wasted.
#define CSL_ADD(key)                                                                               \
    static const pmt::pmt_t key##_symbol = pmt::intern(#key);                                      \
    message = pmt::acons(key##_symbol, encode(key), message);
    CSL_FOR_EACH_REPORT_KEY(CSL_ADD)
#undef CSL_ADD
    return message;
}

} // namespace gr::csl
