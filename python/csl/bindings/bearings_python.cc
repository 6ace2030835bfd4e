// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/csl/kernel/array_path.h>
#include <gnuradio/csl/kernel/direction_finder.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;
using kernel::direction_finder;
using maybe = std::optional<double>;
using by_columns = py::array_t<kernel::sample, py::array::f_style | py::array::forcecast>;

std::shared_ptr<direction_finder>
make_finder(const std::string& geometry, int antennas, const py::object& calibration)
{
    std::optional<kernel::array_calibration> measured;
    if (!calibration.is_none()) {
        using table = std::vector<std::vector<double>>;
        measured = {calibration.attr("center_hz").cast<maybe>(),
                    calibration.attr("offset_hz").cast<std::vector<double>>(),
                    calibration.attr("gain_db").cast<table>(),
                    calibration.attr("phase_deg").cast<table>()};
    }
    return std::make_shared<direction_finder>(kernel::geometry(geometry, antennas), measured);
}

py::list find(const direction_finder& self,
              const by_columns& covariance,
              const std::vector<float>& noise,
              double snapshots,
              double frequency_hz,
              maybe center_hz)
{
    const py::ssize_t size = self.antennas();
    if (covariance.ndim() != 2 || covariance.shape(0) != size || covariance.shape(1) != size ||
        static_cast<py::ssize_t>(noise.size()) != size) {
        throw py::value_error("covariance needs a row and a column, and noise a power, for each "
                              "of the " +
                              std::to_string(size) + " antennas");
    }
    kernel::signal heard;
    heard.covariance.assign(covariance.data(), covariance.data() + covariance.size());
    heard.noise = noise;
    heard.snapshots = snapshots;
    heard.frequency_hz = frequency_hz;
    heard.center_hz = center_hz.value_or(frequency_hz);
    py::list emitters;
    for (const auto& each : self.locate(heard)) {
        emitters.append(py::dict("bearing_deg"_a = each.bearing_deg,
                                 "bearing_sigma_deg"_a = each.bearing_sigma_deg,
                                 "bearing_aliases_deg"_a = each.bearing_aliases_deg,
                                 "bearing_echo_deg"_a = each.bearing_echo_deg,
                                 "bearing_note"_a = each.bearing_note,
                                 "share_db"_a = each.power_db));
    }
    return emitters;
}

std::vector<std::pair<double, double>> positions(const std::string& geometry, int antennas)
{
    const kernel::geometry array(geometry, antennas);
    std::vector<std::pair<double, double>> pairs;
    for (const auto& [x, y] : array.positions()) {
        pairs.emplace_back(x, y);
    }
    return pairs;
}

void bind_path(py::module& module)
{
    using kernel::array_path;
    using fix = std::optional<std::tuple<double, double, maybe>>; // latitude, longitude, heading
    py::class_<array_path, std::shared_ptr<array_path>> path(module, "array_path");
    py::enum_<array_path::kind>(path, "kind")
        .value("stated", array_path::kind::stated)
        .value("logged", array_path::kind::logged)
        .value("live", array_path::kind::live);
    path.def(py::init<array_path::kind>())
        .def("is_live", &array_path::is_live)
        .def("add",
             [](array_path& self, double time_s, const fix& where) {
                 std::optional<kernel::position_fix> known;
                 if (where) {
                     known = {std::get<0>(*where), std::get<1>(*where), std::get<2>(*where)};
                 }
                 self.add(time_s, known);
             })
        .def("at", [](const array_path& self, double time_s) {
            const auto where = self.at(time_s);
            return where ? fix({where->latitude, where->longitude, where->heading_deg}) : fix();
        });
}

const bool added = add([](py::module& module, py::module& kernels) {
    bind_path(module);
    py::class_<direction_finder, std::shared_ptr<direction_finder>>(
        kernels, "direction_finder", "Turns a covariance between antennas into bearings.")
        .def(py::init(&make_finder), "geometry"_a, "antennas"_a, "calibration"_a = py::none())
        .def("find",
             &find,
             "covariance"_a,
             "noise"_a,
             "snapshots"_a,
             "frequency_hz"_a,
             "center_hz"_a = py::none(),
             "A dict for each emitter, strongest first. The covariance is the mean of x x^H over "
             "so many independent snapshots, less each antenna's noise power.")
        .def("warnings",
             &direction_finder::warnings,
             "center_hz"_a,
             "rate_hz"_a,
             "retuned"_a = false,
             "What spoils the bearings at a tuning.");
    module.def("antenna_positions", &positions, "geometry"_a, "antennas"_a);
    module.def(
        "steering",
        [](const std::string& geometry, int antennas, double frequency_hz, double bearing_deg) {
            return kernel::geometry(geometry, antennas).steering(frequency_hz, bearing_deg);
        },
        "geometry"_a,
        "antennas"_a,
        "frequency_hz"_a,
        "bearing_deg"_a);
});

} // namespace

} // namespace gr::csl::bindings
