// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/csl/sampler_emulator.h>
#include <gnuradio/csl/subsample_input.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;
using kernel::sampler;
using table = std::vector<sampler::values>;

py::array_t<kernel::sample> emulate(const sampler& self, const sample_array& samples)
{
    const py::ssize_t periods = (samples.size() - self.memory()) / self.period();
    if (samples.ndim() != 1 || samples.size() < self.memory()) {
        throw py::value_error("expected one row of samples, with the sampler's memory first");
    }
    py::array_t<kernel::sample> out(periods * self.subsamples());
    self.emulate(samples.data() + self.memory(), out.mutable_data(), periods);
    return out;
}

py::list rows_of(const sampler& self)
{
    py::list rows;
    for (const auto& [start, weights] : self.rows()) {
        rows.append(py::make_tuple(start, weights));
    }
    return rows;
}

const bool added = add([](py::module& module, py::module& /*kernels*/) {
    py::class_<sampler, std::shared_ptr<sampler>>(module, "sampler_kernel", py::dynamic_attr())
        .def(py::init<const table&, const sampler::values&, int>())
        .def(py::init<const table&>())
        .def_property_readonly("period", &sampler::period, "Samples after which it repeats.")
        .def_property_readonly("subsamples", &sampler::subsamples, "Sub-samples in that time.")
        .def_property_readonly("_branches", &sampler::branches)
        .def_property_readonly("_memory", &sampler::memory)
        .def_property_readonly("_reach", &sampler::reach)
        .def_readonly_static("_max_period", &sampler::max_period)
        .def_readonly_static("_max_subsamples", &sampler::max_subsamples)
        .def("_rows", &rows_of)
        .def("_emulate", &emulate);

    py::class_<sampler_emulator, guarded_block, sampler_emulator::sptr>(
        module, "sampler_emulator", "Turns samples into what the settings' sampler would record.")
        .def(py::init(&sampler_emulator::make), "settings"_a);

    const auto make_input = [](const kernel::settings& settings,
                               const std::variant<std::int64_t, std::string>& offset,
                               bool live,
                               double settle_time) {
        const auto* stated = std::get_if<std::int64_t>(&offset);
        if (stated == nullptr && std::get<std::string>(offset) != "auto") {
            throw py::value_error("sampler_offset must be a number of sub-samples, or \"auto\"");
        }
        return subsample_input::make(
            settings, stated != nullptr ? std::optional(*stated) : std::nullopt, live, settle_time);
    };
    py::class_<subsample_input, guarded_block, subsample_input::sptr>(
        module, "subsample_input", "Takes the sub-samples of the settings' sampler.")
        .def(py::init(make_input),
             "settings"_a,
             py::kw_only(),
             "sampler_offset"_a = 0,
             "live"_a = false,
             "settle_time"_a = 0.0)
        .def("set_tuning",
             &subsample_input::set_tuning,
             "rate"_a,
             "center"_a,
             "Replace the settings' full rate and centre, in Hz. The stream's own tags win.");
});

} // namespace

} // namespace gr::csl::bindings
