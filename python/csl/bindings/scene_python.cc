// SPDX-License-Identifier: GPL-3.0-or-later
#include "scene_options.h"

#include <gnuradio/csl/scene_source.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;
using kernel::scene;

template <typename Visit>
void each_option(kernel::scene_options& options, const Visit& visit)
{
    visit("users", options.users);
    visit("snr_db", options.snr_db);
    visit("kind", options.kind);
    visit("user_channels", options.user_channels);
    visit("hop", options.hop);
    visit("strong_snr_db", options.strong_snr_db);
    visit("strong_kind", options.strong_kind);
    visit("duty", options.duty);
    visit("dwell", options.dwell);
    visit("rho", options.rho);
    visit("fading", options.fading);
    visit("noise", options.noise);
    visit("noise_correlation", options.noise_correlation);
    visit("gain_spread_db", options.gain_spread_db);
    visit("random_phases", options.random_phases);
    visit("dc_db", options.dc_db);
    visit("rolloff_db", options.rolloff_db);
    visit("scale", options.scale);
    visit("dead", options.dead);
    visit("clipped", options.clipped);
    visit("nan_periods", options.nan_periods);
    visit("seed", options.seed);
    visit("emitters", options.emitters);
    visit("geometry", options.geometry);
    visit("user_bearings", options.user_bearings);
    visit("floor_slope_db", options.floor_slope_db);
    visit("floor_ripple_db", options.floor_ripple_db);
    visit("if_bandwidth", options.if_bandwidth);
    visit("image_db", options.image_db);
    visit("clip_db", options.clip_db);
    visit("gain_steps", options.gain_steps);
}

template <typename Visit>
void each_option(kernel::scene_emitter& emitter, const Visit& visit)
{
    visit("kind", emitter.kind);
    visit("offset", emitter.offset);
    visit("bandwidth", emitter.bandwidth);
    visit("snr_db", emitter.snr_db);
    visit("start", emitter.start);
    visit("length", emitter.length);
    visit("every", emitter.every);
    visit("modulation", emitter.modulation);
    visit("bearing_deg", emitter.bearing_deg);
}

template <typename Options>
std::string listed_options()
{
    Options defaults;
    std::string list;
    each_option(defaults, [&list](const char* name, const auto& value) {
        list += (list.empty() ? "" : ", ") + std::string(name) + "=" +
                std::string(py::repr(py::cast(value)));
    });
    return list;
}

template <typename Value>
void assign(Value& value, py::handle given)
{
    value = given.cast<Value>();
}

void assign(std::vector<kernel::scene_emitter>& emitters, py::handle given);

template <typename Options>
Options from_dict(const py::dict& given, const char* owner)
{
    Options options;
    for (const auto& item : given) {
        const std::string key = py::str(item.first);
        bool known = false;
        each_option(options, [&](const char* name, auto& value) {
            if (key != name) {
                return;
            }
            known = true;
            try {
                assign(value, item.second);
            } catch (const py::cast_error&) {
                throw py::type_error(key + " cannot be " + std::string(py::repr(item.second)) +
                                     ": it has the wrong type or is too large");
            }
        });
        if (!known) {
            throw py::type_error(std::string(owner) + " has no option '" + key + "': it has " +
                                 listed_options<Options>());
        }
    }
    return options;
}

void assign(std::vector<kernel::scene_emitter>& emitters, py::handle given)
{
    for (const auto& each : given.cast<std::vector<py::object>>()) {
        if (!py::isinstance<py::dict>(each)) {
            throw py::type_error("emitters must be a list of dicts, such as "
                                 "[dict(kind='tone', offset=100e3, snr_db=20)]");
        }
        emitters.push_back(from_dict<kernel::scene_emitter>(each, "an emitter"));
    }
}

sample_array samples(scene& self, std::uint64_t start, std::size_t count)
{
    const auto antennas = static_cast<std::size_t>(self.settings().antennas());
    sample_array out({antennas, count});
    std::vector<kernel::sample*> rows(antennas);
    for (std::size_t antenna = 0; antenna < antennas; ++antenna) {
        rows[antenna] = out.mutable_data() + antenna * count;
    }
    self.generate(start, count, rows.data());
    return out;
}

sample_array period_samples(scene& self, std::uint64_t period)
{
    const auto length = static_cast<std::size_t>(self.settings().period_samples());
    return samples(self, period * length, length);
}

py::list users(const scene& self, std::uint64_t period)
{
    py::list list;
    for (const auto& user : self.users(period)) {
        const sample_array gains(static_cast<py::ssize_t>(user.gains.size()), user.gains.data());
        list.append(py::dict("number"_a = user.number,
                             "channel"_a = user.channel,
                             "kind"_a = user.kind,
                             "frequency"_a = user.frequency,
                             "snr_db"_a = user.snr_db,
                             "gains"_a = gains,
                             "bearing_deg"_a = user.bearing_deg));
    }
    return list;
}

py::list bursts(const scene& self, std::uint64_t start, std::uint64_t count)
{
    py::list list;
    for (const auto& burst : self.bursts(start, count)) {
        const auto& emitter = self.options().emitters[burst.emitter];
        list.append(py::dict("emitter"_a = burst.emitter,
                             "sample"_a = burst.sample,
                             "samples"_a = burst.samples,
                             "kind"_a = emitter.kind,
                             "offset"_a = emitter.offset,
                             "bandwidth"_a = burst.bandwidth,
                             "snr_db"_a = emitter.snr_db,
                             "bearing_deg"_a = emitter.bearing_deg));
    }
    return list;
}

py::tuple occupied(const scene& self, std::uint64_t period)
{
    return {py::cast(self.occupied(period))};
}

void bind(py::module& module, py::module& kernels)
{
    const std::string options = "Options, as keywords: " + listed_options<kernel::scene_options>();
    const char* const users_doc = "A dict for each user that is on during a period.";
    const char* const occupied_doc = "The channels in use during a period, ascending.";

    py::class_<scene>(kernels, "scene", "A simulated band as an antenna array receives it.")
        .def(py::init([](const kernel::settings& settings, const py::kwargs& given) {
                 return scene(settings, scene_options_from(given));
             }),
             "settings"_a,
             options.c_str())
        .def("samples", &samples, "start"_a, "count"_a, "Any stretch, one row for each antenna.")
        .def("period", &period_samples, "period"_a, "One sensing period's samples.")
        .def("bursts",
             &bursts,
             "start"_a,
             "count"_a,
             "A dict for each emitter's burst in a stretch.")
        .def("users", &users, "period"_a, users_doc)
        .def("occupied", &occupied, "period"_a, occupied_doc);

    py::class_<scene_source, guarded_block, scene_source::sptr>(
        module, "scene_source", "Plays a simulated scene, one output for each antenna.")
        .def(py::init([](const kernel::settings& settings,
                         std::int64_t periods,
                         const py::kwargs& given) {
                 return scene_source::make(settings, scene_options_from(given), periods);
             }),
             "settings"_a,
             py::kw_only(),
             "periods"_a = 0,
             options.c_str())
        .def("retune", &scene_source::retune, "settings"_a, "Follow their rate and centre.")
        .def(
            "users",
            [](const scene_source& self, std::uint64_t n) { return users(self.scene(), n); },
            "period"_a,
            users_doc)
        .def(
            "occupied",
            [](const scene_source& self, std::uint64_t n) { return occupied(self.scene(), n); },
            "period"_a,
            occupied_doc);
}

const bool added = add(bind);

} // namespace

kernel::scene_options scene_options_from(const py::dict& given)
{
    return from_dict<kernel::scene_options>(given, "a scene");
}

} // namespace gr::csl::bindings
