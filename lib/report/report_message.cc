// SPDX-License-Identifier: GPL-3.0-or-later
#include "report/report_message.h"

#include "kernel/require.h"

#include <cmath>

namespace gr::csl {

namespace {

pmt::pmt_t per_channel(const std::vector<float>& values)
{
    return values.empty() ? pmt::PMT_NIL : pmt::init_f32vector(values.size(), values);
}

pmt::pmt_t channel_list(const std::vector<int>& channels)
{
    return channels.empty() ? pmt::make_s32vector(0, 0)
                            : pmt::init_s32vector(channels.size(), channels);
}

pmt::pmt_t texts(const std::vector<std::string>& values)
{
    pmt::pmt_t result = pmt::make_vector(values.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < values.size(); ++i) {
        pmt::vector_set(result, i, pmt::intern(values[i]));
    }
    return result;
}

} // namespace

std::vector<std::string> all_warnings(const period& when, const kernel::detection& found)
{
    // PMT never frees a string, so a warning must not hold a value that keeps changing.
    std::vector<std::string> warnings = found.warnings;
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
    return warnings;
}

pmt::pmt_t report_message(const kernel::settings& settings,
                          const period& when,
                          const std::string& method,
                          const kernel::detection& found)
{
    pmt::pmt_t message = pmt::make_dict();
    const auto add = [&message](const char* key, const pmt::pmt_t& value) {
        message = pmt::dict_add(message, pmt::intern(key), value);
    };
    // Rounding to nanohertz keeps whole numbers whole.
    const auto hertz = [&](double relative) {
        return std::round(relative * when.rate * 1e9) / 1e9;
    };
    add("sample", pmt::from_uint64(when.sample));
    add("samples", pmt::from_uint64(settings.period_samples()));
    add("time_s", pmt::from_double(when.time));
    add("rate_hz", pmt::from_double(when.rate));
    add("center_hz", when.center ? pmt::from_double(*when.center) : pmt::PMT_NIL);
    add("channel_start_hz",
        pmt::from_double(when.center.value_or(0) + hertz(settings.relative_edge(0))));
    add("channel_width_hz", pmt::from_double(hertz(settings.relative_width())));
    add("method", pmt::intern(method));
    add("occupied", channel_list(found.occupied));
    add("unknown", channel_list(found.unknown));
    add("level_unit", pmt::intern(found.in_dbm ? "dBm" : "dBFS"));
    add("score", per_channel(found.score));
    add("threshold", pmt::from_double(found.threshold));
    add("power_db", per_channel(found.power_db));
    add("snr_db", per_channel(found.snr_db));
    add("floor_db", per_channel(found.floor_db));
    add("valid", pmt::from_bool(found.valid));
    add("overloaded", pmt::from_bool(found.overloaded));
    add("warnings", texts(all_warnings(when, found)));
    add("gaps", pmt::from_uint64(when.gaps));
    add("dropped", pmt::from_uint64(when.dropped));
    return message;
}

} // namespace gr::csl
