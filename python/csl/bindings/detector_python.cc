// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "stream/report_keys.h"

#include <gnuradio/csl/detector.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;

template <typename Value>
py::object to_python(const Value& value)
{
    return py::cast(value);
}

template <typename Item>
py::object to_python(const std::vector<Item>& values)
{
    return py::tuple(py::cast(values));
}

py::object to_python(const std::vector<float>& values)
{
    if (values.empty()) {
        return py::none();
    }
    return py::array_t<float>(static_cast<py::ssize_t>(values.size()), values.data());
}

py::object covariances(const kernel::detection& found)
{
    if (found.signal_covariances.empty()) {
        return py::none();
    }
    const auto channels = static_cast<py::ssize_t>(found.score.size());
    const auto size = static_cast<double>(found.signal_covariances.size());
    const py::ssize_t antennas = std::lround(std::sqrt(size / static_cast<double>(channels)));
    const sample_array columns({channels, antennas, antennas}, found.signal_covariances.data());
    return columns.attr("swapaxes")(1, 2);
}

template <typename Member>
void add_if_present(py::dict& fields,
                    const char* key,
                    const kernel::detection& found,
                    Member member)
{
    if constexpr (std::is_invocable_v<Member, const kernel::detection&>) {
        fields[key] = to_python(member(found));
    }
}

py::object field_value(const pmt::pmt_t& value)
{
    if (pmt::is_null(value)) {
        return py::none();
    }
    if (pmt::is_bool(value)) {
        return py::bool_(pmt::to_bool(value));
    }
    if (pmt::is_uint64(value) || pmt::is_integer(value)) {
        return py::int_(pmt::to_uint64(value));
    }
    if (pmt::is_symbol(value)) {
        return py::str(pmt::symbol_to_string(value));
    }
    if (pmt::is_f32vector(value)) {
        const std::vector<float> values = pmt::f32vector_elements(value);
        return py::array_t<float>(static_cast<py::ssize_t>(values.size()), values.data());
    }
    if (pmt::is_s32vector(value)) {
        return py::tuple(py::cast(pmt::s32vector_elements(value)));
    }
    if (pmt::is_vector(value)) {
        py::list items;
        for (std::size_t i = 0; i < pmt::length(value); ++i) {
            items.append(pmt::symbol_to_string(pmt::vector_ref(value, i)));
        }
        return py::tuple(items);
    }
    return py::float_(pmt::to_double(value));
}

// pmt.to_python takes about a millisecond for a report.
py::dict report_fields(const pmt::pmt_t& message)
{
    py::dict fields;
    try {
        for (auto items = pmt::dict_items(message); pmt::is_pair(items); items = pmt::cdr(items)) {
            fields[py::str(pmt::symbol_to_string(pmt::caar(items)))] =
                field_value(pmt::cdar(items));
        }
    } catch (const pmt::exception&) {
        throw py::value_error("the message is not a detector's report");
    }
    return fields;
}

void bind_reports(py::module& module)
{
    module.def("report_fields", &report_fields);
    py::class_<report_queue, report_queue::sptr>(
        module, "report_queue", "A bounded, lossless way for reports to reach your own thread.")
        .def(py::init<int>(), "capacity"_a = 64)
        .def(
            "pop",
            [](report_queue& queue, double timeout) -> py::object {
                pmt::pmt_t report;
                {
                    const py::gil_scoped_release release;
                    report = queue.pop(timeout);
                }
                return report ? py::object(report_fields(report)) : py::none();
            },
            "timeout"_a = 0.1,
            "The oldest report as a dict, or None after `timeout` seconds.")
        .def("close", &report_queue::close, "Discard later reports and release the detector.");
}

kernel::receiver make_receiver(std::optional<double> passband,
                               std::vector<std::pair<double, double>> ignore,
                               std::optional<double> level_offset_db,
                               std::vector<std::vector<float>> floor)
{
    kernel::receiver made;
    made.passband = passband;
    made.ignore = std::move(ignore);
    made.level_offset_db = level_offset_db;
    made.floor = std::move(floor);
    return made;
}

} // namespace

py::dict to_dict(const kernel::detection& found)
{
    py::dict fields;
#define CSL_ADD(key)                                                                               \
    add_if_present(                                                                                \
        fields, #key, found, [](const auto& it) -> decltype((it.key)) { return it.key; });
    CSL_FOR_EACH_REPORT_KEY(CSL_ADD)
#undef CSL_ADD
    fields["signal_covariances"] = covariances(found);
    return fields;
}

void bind_detector(py::module& module)
{
    bind_reports(module);
    py::class_<kernel::receiver>(module, "receiver", "What the user knows of the receiver.")
        .def(py::init(&make_receiver),
             py::kw_only(),
             "passband"_a = py::none(),
             "ignore"_a = py::tuple(),
             "level_offset_db"_a = py::none(),
             "floor"_a = py::tuple());
    py::class_<guarded_block, gr::block, gr::basic_block, std::shared_ptr<guarded_block>>(
        module, "guarded_block")
        .def("error", &guarded_block::error, "Why the block stopped early; empty if it did not.");
    py::class_<detector, guarded_block, std::shared_ptr<detector>>(module, "detector")
        .def("set_pfa", &detector::set_pfa, "pfa"_a)
        .def("set_threshold", &detector::set_threshold, "threshold"_a)
        .def("set_receiver", &detector::set_receiver, "receiver"_a)
        .def("set_report_queue", &detector::set_report_queue, "queue"_a)
        .def("set_hang", &detector::set_hang, "hang"_a)
        .def("_set_direction_finder", &detector::set_direction_finder, "finder"_a)
        .def("_set_array_path", &detector::set_array_path, "path"_a)
        .def("_set_channel_list",
             [](detector& self, const py::iterable& rows) {
                 std::vector<kernel::channel_list::channel> channels;
                 for (const py::handle row : rows) {
                     auto& it = channels.emplace_back();
                     std::tie(it.name,
                              it.mode,
                              it.frequency_hz,
                              it.centre_hz,
                              it.width_hz,
                              it.is_width_known) =
                         row.cast<
                             std::tuple<std::string, std::string, double, double, double, bool>>();
                 }
                 self.set_channel_list(kernel::channel_list(std::move(channels)));
             })
        .def("_set_signal_queue", &detector::set_signal_queue, "queue"_a, "with_events"_a = false);
}

} // namespace gr::csl::bindings
