// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "stream/signal_outlet.h"
#include <gnuradio/csl/kernel/signal_lister.h>
#include <gnuradio/csl/signal_message.h>

#include <algorithm>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;

py::object array_or_none(const std::vector<float>& values)
{
    if (values.empty()) {
        return py::none();
    }
    return py::array_t<float>(static_cast<py::ssize_t>(values.size()), values.data());
}

py::object text_or_none(const std::string& text)
{
    return text.empty() ? py::object(py::none()) : py::str(text);
}

py::dict signal_fields(const kernel::signal& found)
{
    const auto antennas = static_cast<py::ssize_t>(found.noise.size());
    py::dict fields;
    fields["id"] = found.id;
    fields["kind"] = name_of(found.kind);
    fields["cause"] = text_or_none(found.cause);
    fields["sample"] = found.sample;
    fields["samples"] = found.samples;
    fields["time_s"] = found.time_s;
    fields["duration_s"] = found.duration_s();
    fields["rate_hz"] = found.rate_hz;
    fields["center_hz"] = found.center_hz;
    fields["frequency_hz"] = found.frequency_hz;
    fields["bandwidth_hz"] = found.bandwidth_hz;
    fields["snr_db"] = found.snr_db;
    fields["power_db"] = found.power_db;
    fields["level_unit"] = found.in_dbm ? "dBm" : "dBFS";
    fields["bearing_deg"] = found.bearing_deg;
    fields["bearing_sigma_deg"] = found.bearing_sigma_deg;
    fields["bearing_aliases_deg"] = py::tuple(py::cast(found.bearing_aliases_deg));
    fields["bearing_note"] = text_or_none(found.bearing_note);
    if (found.bearing_deg) {
        fields["bearing_echo_deg"] = found.bearing_echo_deg;
        fields["true_bearing_deg"] = found.true_bearing_deg;
        py::list track;
        for (const auto& [time_s, bearing, sigma] : found.bearing_track) {
            track.append(py::make_tuple(time_s, bearing, sigma));
        }
        fields["bearing_track"] = py::tuple(track);
        py::list path;
        for (const auto& row : found.position_track) {
            path.append(py::tuple(py::cast(row)));
        }
        fields["position_track"] = py::tuple(path);
    }
    if (const auto& where = found.position) {
        fields["position"] = py::make_tuple(where->latitude, where->longitude);
        fields["heading_deg"] = where->heading_deg;
    }
    fields["airtime"] = found.airtime;
    fields["name"] = text_or_none(found.name);
    fields["mode"] = text_or_none(found.mode);
    fields["channel_hz"] = found.channel_hz;
    if (!found.covariance.empty()) {
        fields["covariance"] = py::array_t<kernel::sample, py::array::f_style>(
            {antennas, antennas}, found.covariance.data());
    }
    fields["noise"] = array_or_none(found.noise);
    fields["snapshots"] = found.snapshots;
    return fields;
}

py::list each_fields(const std::vector<kernel::signal>& signals)
{
    py::list items;
    for (const kernel::signal& found : signals) {
        items.append(signal_fields(found));
    }
    return items;
}

py::dict tracks_fields(const pmt::pmt_t& message)
{
    const kernel::tracks now = tracks_from_message(message);
    py::dict fields;
    fields["sample"] = now.period.sample;
    fields["samples"] = now.samples;
    fields["time_s"] = now.period.time_s;
    fields["rate_hz"] = now.period.rate_hz;
    fields["center_hz"] = now.period.center_hz;
    fields["complete"] = now.complete;
    fields["final"] = now.final;
    fields["on"] = each_fields(now.on);
    fields["ended"] = each_fields(now.ended);
    fields["spectrum_db"] = array_or_none(now.spectrum_db);
    fields["peak_db"] = array_or_none(now.peak_db);
    return fields;
}

//! Each is its event's name, or none for an entry of the list, and its fields.
py::list pop_signals(report_queue& queue)
{
    const pmt::pmt_t key = pmt::intern("event");
    constexpr std::size_t most = 1024;
    py::list items;
    for (pmt::pmt_t message; items.size() < most && (message = queue.pop(0));) {
        const pmt::pmt_t event = pmt::dict_ref(message, key, pmt::PMT_NIL);
        items.append(py::make_tuple(pmt::is_symbol(event) ? pmt::symbol_to_string(event) : "",
                                    signal_fields(signal_from_message(message))));
    }
    return items;
}

py::list add_report(kernel::signal_lister& lister, const py::object& report)
{
    const auto levels = [&](const char* key) {
        using floats = py::array_t<float, py::array::c_style | py::array::forcecast>;
        const py::object values = report.attr(key);
        const floats array = values.is_none() ? floats(0) : values.cast<floats>();
        return std::vector<float>(array.data(), array.data() + array.size());
    };
    kernel::detection found;
    found.occupied = report.attr("occupied").cast<std::vector<int>>();
    found.score = levels("score");
    found.power_db = levels("power_db");
    found.snr_db = levels("snr_db");
    found.floor_db = levels("floor_db");
    found.threshold = report.attr("threshold").cast<double>();
    found.valid = report.attr("valid").cast<bool>();
    found.overloaded = report.attr("overloaded").cast<bool>();
    found.in_dbm = report.attr("level_unit").cast<std::string>() == "dBm";
    const kernel::stream_position where{report.attr("sample").cast<std::uint64_t>(),
                                        report.attr("time_s").cast<double>(),
                                        report.attr("rate_hz").cast<double>(),
                                        report.attr("center_hz").cast<std::optional<double>>(),
                                        report.attr("gaps").cast<std::uint64_t>()};
    const auto samples = report.attr("samples").cast<std::int64_t>();
    const auto clipped = report.attr("clipped").cast<bool>();
    lister.begin_period(where);
    lister.skip(samples);
    return each_fields(lister.end_period(found, clipped, false).ended);
}

const bool added = add([](py::module& module, py::module& /*kernels*/) {
    module.def("signal_fields", [](const pmt::pmt_t& message) {
        return signal_fields(signal_from_message(message));
    });
    module.def("tracks_fields", &tracks_fields);
    module.def("pop_signals", &pop_signals);

    py::class_<kernel::signal_lister>(module, "report_lister", "Lists signals from reports alone.")
        .def(py::init<const kernel::settings&>(), "settings"_a)
        .def("add", &add_report, "report"_a)
        .def("finish",
             [](kernel::signal_lister& self) { return each_fields(self.finish().ended); });
    module.def("is_fed_signals", &signal_outlet::feeds, "block"_a);
});

} // namespace

} // namespace gr::csl::bindings
