// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/period_counter.h"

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
                       std::optional<double> channel_start,
                       std::shared_ptr<kernel::sampler> sampler)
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
                     channel_start,
                     std::move(sampler)});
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
             "channel_start"_a = py::none(),
             "sampler"_a = py::none(),
             py::keep_alive<1, 14>())
        .def_property_readonly("antennas", &settings::antennas)
        .def_property_readonly("channels", &settings::channels)
        .def_property_readonly("segment_length", &settings::segment_length)
        .def_property_readonly("segments", &settings::segments)
        .def_property_readonly("compression", &settings::compression)
        .def_property_readonly("subsamples", &settings::subsamples)
        .def_property_readonly("period_samples", &settings::period_samples)
        .def_property_readonly("seed", &settings::seed)
        .def_property_readonly("_has_raster", &settings::has_raster)
        .def_property_readonly("chips", &settings::chips)
        .def_property_readonly(
            "sampler", [](const settings& s) { return s.has_sampler() ? &s.front_end() : nullptr; })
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
             "settle_time"_a = 0.0)
        .def("set_tuning",
             &random_demodulator::set_tuning,
             "rate"_a,
             "center"_a,
             "Replace the settings' rate and centre, in Hz. The stream's own tags win.");
    module.def("periods_passed_and_dropped", [](guarded_block& marker) {
        const auto& counter = dynamic_cast<const period_counter&>(marker);
        return std::pair(counter.passed.load(), counter.dropped.load());
    });
}

} // namespace

void bind_core(py::module& module, py::module& kernels)
{
    bind_settings(module);
    bind_detector(module);
    bind_demodulator(module, kernels);
}

} // namespace gr::csl::bindings
