// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/signal_message.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <unordered_map>

namespace gr::csl {

namespace {

constexpr std::array<const char*, 3> kind_names{"burst", "steady", "artefact"};

//! A key is a literal, so its address names it. pmt::intern would hash it and take a lock.
const pmt::pmt_t& symbol(const char* key)
{
    thread_local std::unordered_map<const char*, pmt::pmt_t> known;
    pmt::pmt_t& found = known[key];
    return found ? found : found = pmt::intern(key);
}

//! pmt::dict_add would search the dictionary for each key.
void add(pmt::pmt_t& message, const char* key, const pmt::pmt_t& value)
{
    message = pmt::acons(symbol(key), value, message);
}

//! A dictionary that has been walked once. pmt::dict_ref would walk it for each key.
class entries
{
public:
    explicit entries(pmt::pmt_t rest)
    {
        d_all.reserve(40);
        for (; !pmt::is_null(rest); rest = pmt::cdr(rest)) {
            const pmt::pmt_t entry = pmt::car(rest);
            d_all.emplace_back(pmt::car(entry).get(), pmt::cdr(entry));
        }
    }

    pmt::pmt_t operator[](const char* key) const
    {
        const auto found =
            std::find_if(d_all.begin(), d_all.end(), [name = symbol(key).get()](const auto& it) {
                return it.first == name;
            });
        return found == d_all.end() ? pmt::PMT_NIL : found->second;
    }

private:
    std::vector<std::pair<const pmt::pmt_base*, pmt::pmt_t>> d_all;
};

pmt::pmt_t number_or_nil(std::optional<double> value)
{
    return value ? pmt::from_double(*value) : pmt::PMT_NIL;
}

pmt::pmt_t text_or_nil(const std::string& text)
{
    return text.empty() ? pmt::PMT_NIL : pmt::intern(text);
}

double number(const entries& message, const char* key)
{
    const double value = pmt::to_double(message[key]);
    if (!std::isfinite(value)) {
        throw std::invalid_argument(key);
    }
    return value;
}

std::optional<double> optional_number(const entries& message, const char* key)
{
    return pmt::is_null(message[key]) ? std::nullopt : std::optional(number(message, key));
}

std::string optional_text(const entries& message, const char* key)
{
    return pmt::is_null(message[key]) ? "" : pmt::symbol_to_string(message[key]);
}

pmt::pmt_t numbers_or_nil(const std::vector<double>& values)
{
    return values.empty() ? pmt::PMT_NIL : pmt::init_f64vector(values.size(), values);
}

//! A table travels row after row.
template <std::size_t Columns>
std::vector<std::array<double, Columns>> read_rows(const pmt::pmt_t& table)
{
    const auto values =
        pmt::is_null(table) ? std::vector<double>() : pmt::f64vector_elements(table);
    if (values.size() % Columns != 0) {
        throw std::invalid_argument("rows");
    }
    std::vector<std::array<double, Columns>> rows(values.size() / Columns);
    for (std::size_t i = 0; i < values.size(); ++i) {
        rows[i / Columns][i % Columns] = values[i];
    }
    return rows;
}

void add_tracks(pmt::pmt_t& message, const kernel::signal& found)
{
    std::vector<double> path;
    for (const auto& row : found.position_track) {
        path.insert(path.end(), row.begin(), row.end());
    }
    add(message, "position_track", numbers_or_nil(path));
    add(message, "true_bearing_deg", number_or_nil(found.true_bearing_deg));
    const auto& where = found.position;
    add(message, "heading_deg", where ? number_or_nil(where->heading_deg) : pmt::PMT_NIL);
    add(message,
        "position",
        where ? numbers_or_nil({where->latitude, where->longitude}) : pmt::PMT_NIL);
    std::vector<double> track;
    for (const auto& [time_s, bearing, sigma] : found.bearing_track) {
        track.insert(track.end(), {time_s, bearing, sigma});
    }
    add(message, "bearing_track", numbers_or_nil(track));
    add(message, "bearing_echo_deg", number_or_nil(found.bearing_echo_deg));
}

void read_tracks(const entries& message, kernel::signal& found)
{
    found.bearing_echo_deg = optional_number(message, "bearing_echo_deg");
    for (const auto& [time_s, bearing, sigma] : read_rows<3>(message["bearing_track"])) {
        found.bearing_track.push_back({time_s, bearing, sigma});
    }
    for (const auto& [latitude, longitude] : read_rows<2>(message["position"])) {
        found.position = {latitude, longitude, optional_number(message, "heading_deg")};
    }
    found.true_bearing_deg = optional_number(message, "true_bearing_deg");
    found.position_track = read_rows<4>(message["position_track"]);
}

kernel::signal read_signal(const entries& message)
{
    kernel::signal found;
    found.id = pmt::to_uint64(message["id"]);
    const auto* const kind =
        std::find(kind_names.begin(), kind_names.end(), pmt::symbol_to_string(message["kind"]));
    if (kind == kind_names.end()) {
        throw std::invalid_argument("kind");
    }
    found.kind = static_cast<kernel::signal_kind>(kind - kind_names.begin());
    found.cause = optional_text(message, "cause");
    found.sample = pmt::to_uint64(message["sample"]);
    found.samples = pmt::to_uint64(message["samples"]);
    found.time_s = number(message, "time_s");
    found.rate_hz = number(message, "rate_hz");
    found.center_hz = optional_number(message, "center_hz");
    found.frequency_hz = number(message, "frequency_hz");
    found.bandwidth_hz = number(message, "bandwidth_hz");
    found.snr_db = optional_number(message, "snr_db");
    found.power_db = number(message, "power_db");
    found.in_dbm = pmt::eq(message["level_unit"], symbol("dBm"));
    found.bearing_deg = optional_number(message, "bearing_deg");
    found.bearing_sigma_deg = optional_number(message, "bearing_sigma_deg");
    found.bearing_note = optional_text(message, "bearing_note");
    read_tracks(message, found);
    found.airtime = optional_number(message, "airtime").value_or(1);
    found.name = optional_text(message, "name");
    found.mode = optional_text(message, "mode");
    found.channel_hz = optional_number(message, "channel_hz");
    if (const auto aliases = message["bearing_aliases_deg"]; pmt::is_f64vector(aliases)) {
        found.bearing_aliases_deg = pmt::f64vector_elements(aliases);
    }
    if (const auto covariance = message["covariance"]; pmt::is_c32vector(covariance)) {
        found.covariance = pmt::c32vector_elements(covariance);
        found.noise = pmt::f32vector_elements(message["noise"]);
        found.snapshots = number(message, "snapshots");
    }
    if (found.rate_hz <= 0 || found.covariance.size() != found.noise.size() * found.noise.size()) {
        throw std::invalid_argument("sizes");
    }
    return found;
}

pmt::pmt_t signal_vector(const std::vector<kernel::signal>& signals)
{
    pmt::pmt_t messages = pmt::make_vector(signals.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < signals.size(); ++i) {
        pmt::vector_set(messages, i, signal_message(signals[i]));
    }
    return messages;
}

std::vector<kernel::signal> read_signals(const pmt::pmt_t& messages)
{
    std::vector<kernel::signal> signals(pmt::length(messages));
    for (std::size_t i = 0; i < signals.size(); ++i) {
        signals[i] = read_signal(entries(pmt::vector_ref(messages, i)));
    }
    return signals;
}

pmt::pmt_t levels_or_nil(const std::vector<float>& levels)
{
    return levels.empty() ? pmt::PMT_NIL : pmt::init_f32vector(levels.size(), levels);
}

std::vector<float> read_levels(const pmt::pmt_t& levels)
{
    return pmt::is_null(levels) ? std::vector<float>{} : pmt::f32vector_elements(levels);
}

} // namespace

const char* name_of(kernel::signal_kind kind)
{
    return kind_names.at(static_cast<std::size_t>(kind));
}

pmt::pmt_t signal_message(const kernel::signal& found)
{
    pmt::pmt_t message = pmt::make_dict();
    const bool has_covariance = !found.covariance.empty();
    add(message, "snapshots", pmt::from_double(found.snapshots));
    add(message, "noise", levels_or_nil(found.noise));
    add(message,
        "covariance",
        has_covariance ? pmt::init_c32vector(found.covariance.size(), found.covariance)
                       : pmt::PMT_NIL);
    add(message, "channel_hz", number_or_nil(found.channel_hz));
    add(message, "mode", text_or_nil(found.mode));
    add(message, "name", text_or_nil(found.name));
    add(message, "airtime", pmt::from_double(found.airtime));
    add_tracks(message, found);
    add(message, "bearing_note", text_or_nil(found.bearing_note));
    add(message, "bearing_aliases_deg", numbers_or_nil(found.bearing_aliases_deg));
    add(message, "bearing_sigma_deg", number_or_nil(found.bearing_sigma_deg));
    add(message, "bearing_deg", number_or_nil(found.bearing_deg));
    add(message, "level_unit", symbol(found.in_dbm ? "dBm" : "dBFS"));
    add(message, "power_db", pmt::from_double(found.power_db));
    add(message, "snr_db", number_or_nil(found.snr_db));
    add(message, "bandwidth_hz", pmt::from_double(found.bandwidth_hz));
    add(message, "frequency_hz", pmt::from_double(found.frequency_hz));
    add(message, "center_hz", number_or_nil(found.center_hz));
    add(message, "rate_hz", pmt::from_double(found.rate_hz));
    add(message, "duration_s", pmt::from_double(found.duration_s()));
    add(message, "time_s", pmt::from_double(found.time_s));
    add(message, "samples", pmt::from_uint64(found.samples));
    add(message, "sample", pmt::from_uint64(found.sample));
    add(message, "cause", text_or_nil(found.cause));
    add(message, "kind", symbol(name_of(found.kind)));
    add(message, "id", pmt::from_uint64(found.id));
    return message;
}

kernel::signal signal_from_message(const pmt::pmt_t& message)
{
    try {
        return read_signal(entries(message));
    } catch (const std::logic_error&) {
        throw std::invalid_argument("a message is not a signal: connect a sensor's `signals` port");
    }
}

pmt::pmt_t tracks_message(const kernel::tracks& now)
{
    pmt::pmt_t message = pmt::make_dict();
    add(message, "peak_db", levels_or_nil(now.peak_db));
    add(message, "spectrum_db", levels_or_nil(now.spectrum_db));
    add(message, "ended", signal_vector(now.ended));
    add(message, "on", signal_vector(now.on));
    add(message, "final", pmt::from_bool(now.final));
    add(message, "complete", pmt::from_uint64(now.complete));
    add(message, "center_hz", number_or_nil(now.period.center_hz));
    add(message, "rate_hz", pmt::from_double(now.period.rate_hz));
    add(message, "time_s", pmt::from_double(now.period.time_s));
    add(message, "samples", pmt::from_uint64(now.samples));
    add(message, "sample", pmt::from_uint64(now.period.sample));
    return message;
}

kernel::tracks tracks_from_message(const pmt::pmt_t& message)
{
    try {
        const entries fields(message);
        kernel::tracks now;
        now.complete = pmt::to_uint64(fields["complete"]);
        now.final = pmt::to_bool(fields["final"]);
        now.period.sample = pmt::to_uint64(fields["sample"]);
        now.samples = pmt::to_uint64(fields["samples"]);
        now.period.time_s = number(fields, "time_s");
        now.period.rate_hz = number(fields, "rate_hz");
        now.period.center_hz = optional_number(fields, "center_hz");
        now.on = read_signals(fields["on"]);
        now.ended = read_signals(fields["ended"]);
        now.spectrum_db = read_levels(fields["spectrum_db"]);
        now.peak_db = read_levels(fields["peak_db"]);
        return now;
    } catch (const std::logic_error&) {
        throw std::invalid_argument(
            "a message does not hold tracks: connect a sensor's `tracks` port");
    }
}

} // namespace gr::csl
