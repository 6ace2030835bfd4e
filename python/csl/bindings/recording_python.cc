// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/csl/recording_source.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;
using kernel::recording_reader;

//! From the tuples of recordings/reader.py.
std::vector<kernel::track> to_tracks(const py::iterable& rows)
{
    std::vector<kernel::track> tracks;
    for (const py::handle row : rows) {
        kernel::track& t = tracks.emplace_back();
        kernel::sample_format& f = t.format;
        using counts = std::vector<std::uint64_t>;
        using format = std::tuple<char, int, bool, bool, int>;
        format stored;
        std::tie(t.path, t.name, stored, t.antennas, t.is_stream, t.offsets, t.counts) =
            row.cast<std::tuple<std::string, std::string, format, int, bool, counts, counts>>();
        std::tie(f.kind, f.bits, f.is_complex, f.big_endian, f.spare_bits) = stored;
    }
    return tracks;
}

recording_source::sptr make_source(const py::iterable& tracks,
                                   const py::iterable& rows,
                                   std::optional<std::uint64_t> samples,
                                   bool repeat,
                                   bool throttle,
                                   const std::optional<kernel::settings>& demodulate)
{
    std::vector<recording_source::capture> captures;
    for (const py::handle row : rows) {
        recording_source::capture& c = captures.emplace_back();
        std::tie(c.start, c.seconds, c.fraction, c.rate, c.center) = row.cast<
            std::tuple<std::uint64_t, std::uint64_t, double, double, std::optional<double>>>();
    }
    return recording_source::make(
        to_tracks(tracks), std::move(captures), samples, repeat, throttle, demodulate);
}

py::object read_samples(const py::iterable& tracks, std::uint64_t first, py::ssize_t count)
{
    recording_reader reader(to_tracks(tracks));
    reader.seek(first);
    sample_array samples({static_cast<py::ssize_t>(reader.antennas()), count});
    std::vector<kernel::sample*> rows(reader.antennas());
    py::ssize_t done = 0;
    while (done < count && !reader.ended()) {
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
        for (int m = 0; m < reader.antennas(); ++m) {
            rows[m] = samples.mutable_data(m, done);
        }
        const py::gil_scoped_release release;
        done += static_cast<py::ssize_t>(
            reader.read(rows.data(), count - done, std::chrono::milliseconds(50)));
    }
    return samples[py::make_tuple(py::ellipsis(), py::slice(0, done, 1))];
}

void bind(py::module& module, py::module& /*kernels*/)
{
    module.def("read_samples", &read_samples, "tracks"_a, "first"_a, "count"_a);
    py::class_<recording_source, guarded_block, recording_source::sptr>(module, "recording_player")
        .def(py::init(&make_source),
             "tracks"_a,
             "captures"_a,
             "samples"_a,
             "repeat"_a = false,
             "throttle"_a = false,
             "demodulate"_a = py::none())
        .def("set_center", &recording_source::set_center, "center"_a, "Tag another centre, in Hz.")
        .def("finish", &recording_source::finish, "End the stream and let the flowgraph drain.")
        .def("played", &recording_source::played, "The samples played so far on each output.")
        .def("warnings", &recording_source::warnings, "What a pipe held that was not played.");
}

const bool added = add(bind);

} // namespace

} // namespace gr::csl::bindings
