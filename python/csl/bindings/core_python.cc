// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/csl/detector.h>
#include <gnuradio/csl/kernel/random_demodulator.h>
#include <gnuradio/csl/random_demodulator.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;
using kernel::settings;

settings make_settings(int antennas,
                       int channels,
                       std::optional<int> segment_length,
                       std::int64_t segments,
                       double compression,
                       std::optional<int> subsamples,
                       std::uint64_t seed,
                       const std::optional<std::vector<float>>& chips,
                       double rate,
                       std::optional<double> center,
                       std::optional<double> channel_width,
                       std::optional<double> channel_start)
{
    return settings({antennas,
                     channels,
                     segment_length,
                     segments,
                     compression,
                     subsamples,
                     seed,
                     chips.value_or(std::vector<float>{}),
                     rate,
                     center,
                     channel_width,
                     channel_start});
}

void bind_settings(py::module& module)
{
    const kernel::settings_options defaults;
    py::class_<settings>(module,
                         "settings",
                         "The sizes, chips and channel plan that every stage of a sensor shares.")
        .def(py::init(&make_settings),
             py::kw_only(),
             "antennas"_a = defaults.antennas,
             "channels"_a = defaults.channels,
             "segment_length"_a = py::none(),
             "segments"_a = defaults.segments,
             "compression"_a = defaults.compression,
             "subsamples"_a = py::none(),
             "seed"_a = defaults.seed,
             "chips"_a = py::none(),
             "rate"_a = defaults.rate,
             "center"_a = py::none(),
             "channel_width"_a = py::none(),
             "channel_start"_a = py::none())
        .def_property_readonly("antennas", &settings::antennas)
        .def_property_readonly("channels", &settings::channels)
        .def_property_readonly("segment_length", &settings::segment_length)
        .def_property_readonly("segments", &settings::segments)
        .def_property_readonly("compression", &settings::compression)
        .def_property_readonly("subsamples", &settings::subsamples)
        .def_property_readonly("period_samples", &settings::period_samples)
        .def_property_readonly("seed", &settings::seed)
        .def_property_readonly("chips", &settings::chips)
        .def_property_readonly("rate", &settings::rate)
        .def_property_readonly("center", &settings::center)
        .def_property_readonly("channel_width",
                               [](const settings& s) { return s.relative_width() * s.rate(); })
        .def_property_readonly("channel_start",
                               [](const settings& s) { return s.relative_edge(0) * s.rate(); })
        .def("__repr__", [](const settings& s) {
            return py::str("<csl.settings: {} antennas, {} channels, Q={}, P={}, L={}>")
                .format(
                    s.antennas(), s.channels(), s.segment_length(), s.subsamples(), s.segments());
        });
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

    py::class_<guarded_block, gr::block, gr::basic_block, std::shared_ptr<guarded_block>>(
        module, "guarded_block")
        .def("error", &guarded_block::error, "Why the block stopped early; empty if it did not.");
    py::class_<detector, guarded_block, std::shared_ptr<detector>>(module, "detector")
        .def("set_pfa", &detector::set_pfa, "pfa"_a)
        .def("set_threshold", &detector::set_threshold, "threshold"_a)
        .def("set_report_queue", &detector::set_report_queue, "queue"_a);
}

sample_array demodulate(const kernel::random_demodulator& self, const sample_array& samples)
{
    const settings& sizes = self.settings();
    const antenna_rows in(samples, sizes.antennas(), sizes.segment_length());
    const py::ssize_t length = in.segments * sizes.subsamples();
    sample_array out({static_cast<py::ssize_t>(sizes.antennas()), length});
    for (int m = 0; m < sizes.antennas(); ++m) {
        self.demodulate(in.rows[m], out.mutable_data() + m * length, in.segments);
    }
    return out;
}

py::array_t<float> omega(const kernel::random_demodulator& self)
{
    const settings& sizes = self.settings();
    py::array_t<float> matrix({sizes.subsamples(), sizes.segment_length()});
    std::fill_n(matrix.mutable_data(), matrix.size(), 0.0F);
    for (int p = 0; p < sizes.subsamples(); ++p) {
        for (int q = sizes.window_start(p); q < sizes.window_start(p + 1); ++q) {
            matrix.mutable_at(p, q) = sizes.weights()[q];
        }
    }
    return matrix;
}

void bind_demodulator(py::module& module, py::module& kernels)
{
    py::class_<kernel::random_demodulator>(kernels, "random_demodulator", "y = Omega x.")
        .def(py::init<const settings&>(), "settings"_a)
        .def("demodulate",
             &demodulate,
             "samples"_a,
             "Rows of whole Q-sample segments to rows of P-sub-sample segments.")
        .def("matrix", &omega, "Omega, P by Q.");
    py::class_<random_demodulator, guarded_block, random_demodulator::sptr>(
        module, "random_demodulator", "Turns each antenna's samples into sub-samples.")
        .def(py::init(&random_demodulator::make),
             "settings"_a,
             py::kw_only(),
             "live"_a = false,
             "settle_time"_a = 0.0);
}

} // namespace

void bind_core(py::module& module, py::module& kernels)
{
    bind_settings(module);
    bind_reports(module);
    bind_demodulator(module, kernels);
}

} // namespace gr::csl::bindings
