// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/piece_message.h"

#include <gnuradio/csl/signal_message.h>

#include <cmath>

namespace gr::csl {

pmt::pmt_t piece_message(const kernel::piece& part)
{
    const kernel::cut& source = part.source;
    const kernel::signal& found = source.found;
    pmt::pmt_t keys = pmt::make_dict();
    const auto add = [&keys](const char* key, const pmt::pmt_t& value) {
        keys = pmt::acons(pmt::intern(key), value, keys);
    };
    const auto offset = [&source](std::int64_t output) {
        return pmt::from_uint64(std::llround(source.band.position(output)));
    };
    for (const auto& [key, value] :
         {std::pair{"center_frequency", source.center_hz()},
          {"relative_frequency", source.offset_hz()},
          {"sample_rate", source.rate_hz},
          {"input_rate", found.rate_hz},
          {"bandwidth", found.bandwidth_hz},
          {"start_time", source.time_s()},
          {"duration", static_cast<double>(source.count) / source.rate_hz},
          {"pwr_db", found.power_db},
          {"array_gain_db", part.gain_db}}) {
        add(key, pmt::from_double(value));
    }
    if (found.snr_db) {
        const double snr_db = *found.snr_db + part.gain_db;
        const double bandwidth_db = 10 * std::log10(std::max(found.bandwidth_hz, 1e-30));
        add("snr_db", pmt::from_double(snr_db));
        add("magnitude", pmt::from_double(snr_db));
        add("noise_density", pmt::from_double(found.power_db - snr_db - bandwidth_db));
    }
    if (found.bearing_deg) {
        add("bearing_deg", pmt::from_double(*found.bearing_deg));
    }
    if (source.cut_short) {
        add("cut_short", pmt::PMT_T);
    }
    add("start_offset", offset(source.first));
    add("end_offset", offset(source.first + source.count));
    add("kind", pmt::intern(name_of(found.kind)));
    add("last_piece", pmt::from_bool(source.is_last));
    add("piece", pmt::from_uint64(source.number));
    add("burst_id", pmt::from_uint64(found.id));
    return pmt::cons(keys, pmt::init_c32vector(part.samples.size(), part.samples));
}

} // namespace gr::csl
