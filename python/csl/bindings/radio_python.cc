// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/host_stamper.h"
#include "blocks/report_mailbox.h"
#include "blocks/stream_gate.h"
#include <gnuradio/csl/simulated_usrp.h>
#include <gnuradio/csl/sweep.h>
#include <pybind11/functional.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;
using rows = std::vector<std::vector<double>>;
using range = std::pair<double, double>;

std::optional<std::vector<kernel::emitter>> to_emitters(const std::optional<rows>& given)
{
    if (!given) {
        return std::nullopt;
    }
    std::vector<kernel::emitter> emitters;
    for (const auto& row : *given) {
        if (row.size() == 3) {
            emitters.push_back({row[0], row[1], row[2]});
        } else if (row.size() == 6) {
            emitters.push_back({row[0], row[1], row[2], row[3], row[4], row[5]});
        } else {
            throw py::value_error("each emitter must be (frequency, bandwidth, level_db), or those "
                                  "and its bursts' (first, length, every) in seconds");
        }
    }
    return emitters;
}

simulated_usrp::sptr make_usrp(int antennas,
                               double rate,
                               double center,
                               const std::optional<rows>& emitters,
                               std::int64_t seed,
                               bool paced,
                               double start_time,
                               double latency,
                               double tune_time,
                               std::optional<double> master_clock,
                               std::optional<range> tuning_range,
                               const std::vector<range>& outages,
                               const std::vector<int>& dead,
                               const std::vector<int>& mirrored,
                               std::optional<double> dc_db,
                               double phase_drift,
                               const std::string& geometry)
{
    return simulated_usrp::make({antennas,
                                 rate,
                                 center,
                                 to_emitters(emitters),
                                 seed,
                                 paced,
                                 start_time,
                                 latency,
                                 tune_time,
                                 master_clock,
                                 tuning_range,
                                 outages,
                                 dead,
                                 mirrored,
                                 dc_db,
                                 phase_drift,
                                 geometry});
}

void bind_usrp(py::module& module)
{
    const kernel::simulated_radio_options defaults;
    py::class_<simulated_usrp, guarded_block, simulated_usrp::sptr>(
        module, "simulated_usrp", "Stands in for a USRP Source: its tags, ports and faults.")
        .def(py::init(&make_usrp),
             py::kw_only(),
             "antennas"_a = defaults.antennas,
             "rate"_a = defaults.rate,
             "center"_a = defaults.center,
             "emitters"_a = py::none(),
             "seed"_a = defaults.seed,
             "paced"_a = defaults.paced,
             "start_time"_a = defaults.start_time,
             "latency"_a = defaults.latency,
             "tune_time"_a = defaults.tune_time,
             "master_clock"_a = py::none(),
             "tuning_range"_a = py::none(),
             "outages"_a = py::tuple(),
             "dead"_a = py::tuple(),
             "mirrored"_a = py::tuple(),
             "dc_db"_a = py::none(),
             "phase_drift"_a = defaults.phase_drift,
             "geometry"_a = "")
        .def("set_center_freq", &simulated_usrp::set_center_freq, "freq"_a, "chan"_a = 0)
        .def("get_center_freq", &simulated_usrp::get_center_freq, "chan"_a = 0)
        .def("set_samp_rate", &simulated_usrp::set_samp_rate, "rate"_a)
        .def("get_samp_rate", &simulated_usrp::get_samp_rate)
        .def("set_gain", &simulated_usrp::set_gain, "gain"_a, "chan"_a = 0);
}

sweep::sptr make_sweep(const kernel::settings& settings,
                       double start,
                       double stop,
                       double overlap,
                       int hop_periods,
                       double settle_time,
                       double lo_offset,
                       bool timed)
{
    return sweep::make(settings,
                       {start, stop, overlap, hop_periods, settle_time, lo_offset, timed});
}

void bind_sweep(py::module& module)
{
    const sweep_options defaults;
    py::class_<sweep, guarded_block, sweep::sptr>(
        module, "sweep", "Steps a USRP Source across a range, and passes on only settled samples.")
        .def(py::init(&make_sweep),
             "settings"_a,
             py::kw_only(),
             "start"_a,
             "stop"_a,
             "overlap"_a = defaults.overlap,
             "hop_periods"_a = defaults.hop_periods,
             "settle_time"_a = defaults.settle_time,
             "lo_offset"_a = defaults.lo_offset,
             "timed"_a = defaults.timed)
        .def("centers", &sweep::centers, "The centre of each hop, in Hz.");
}

host_stamper::sptr make_stamper(int antennas,
                                double rate,
                                double center,
                                double settle_time,
                                double queue,
                                const std::function<void(pmt::pmt_t)>& obey)
{
    return host_stamper::make({antennas, rate, center, settle_time, queue, obey});
}

void bind_private_blocks(py::module& module)
{
    py::class_<host_stamper, guarded_block, host_stamper::sptr>(module, "host_stamper")
        .def(py::init(&make_stamper),
             "antennas"_a,
             "rate"_a,
             "center"_a,
             "settle_time"_a,
             "queue"_a,
             "obey"_a)
        .def("hold", &host_stamper::hold)
        .def("release", &host_stamper::release, "center"_a)
        .def("tag", &host_stamper::tag)
        .def("received", &host_stamper::received);
    py::class_<stream_gate, guarded_block, stream_gate::sptr>(module, "stream_gate")
        .def(py::init(&stream_gate::make), "settings"_a, "duration"_a)
        .def("finish", &stream_gate::finish)
        .def("is_shut", &stream_gate::is_shut)
        .def("is_held_up", &stream_gate::is_held_up)
        .def("samples", &stream_gate::samples)
        .def("gaps", &stream_gate::gaps);
    py::class_<report_mailbox, gr::block, gr::basic_block, report_mailbox::sptr>(module,
                                                                                 "report_mailbox")
        .def(py::init(&report_mailbox::make))
        .def("take", [](report_mailbox& mailbox) {
            const auto contents = mailbox.take();
            return py::make_tuple(contents.reports, contents.forgotten, contents.ended);
        });
}

const bool added = add([](py::module& module, py::module& /*kernels*/) {
    bind_usrp(module);
    bind_sweep(module);
    bind_private_blocks(module);
});

} // namespace

} // namespace gr::csl::bindings
