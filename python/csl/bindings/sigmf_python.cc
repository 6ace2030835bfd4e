// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "kernel/recording/sigmf_writer.h"
#include "kernel/require.h"

#include <filesystem>

namespace gr::csl::bindings {

namespace {

using kernel::sigmf_metadata;
using kernel::sigmf_writer;

void append(sigmf_writer& writer, const sample_array& frames)
{
    kernel::require(frames.ndim() == 2, "expected a row for each moment");
    const py::gil_scoped_release release;
    writer.append(frames.data(), frames.shape(0));
}

void translate(std::exception_ptr thrown) // NOLINT(performance-unnecessary-value-param)
{
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const std::filesystem::filesystem_error& fault) {
        errno = fault.code().value();
        PyErr_SetFromErrnoWithFilename(PyExc_OSError, fault.path1().c_str());
    }
}

// Python's recordings/writer.py gives these their form.
const bool added = add([](py::module& module, py::module& /*kernels*/) {
    using fields = kernel::json_fields;
    using count = std::optional<std::int64_t>;
    using number = std::optional<double>;
    using capture = sigmf_metadata::capture;
    using annotation = sigmf_metadata::annotation;
    py::register_exception_translator(&translate);
    py::class_<sigmf_metadata::unix_time>(module, "unix_time")
        .def(py::init<std::int64_t, std::int64_t>());
    py::class_<capture>(module, "sigmf_capture")
        .def(py::init<std::int64_t, count, number, decltype(capture::time), fields>());
    py::class_<annotation>(module, "sigmf_annotation")
        .def(py::init<std::int64_t, count, decltype(annotation::edges), fields>());
    py::class_<sigmf_metadata>(module, "sigmf_metadata")
        .def(py::init<>())
        .def_readwrite("datatype", &sigmf_metadata::datatype)
        .def_readwrite("rate", &sigmf_metadata::rate)
        .def_readwrite("channels", &sigmf_metadata::channels)
        .def_readwrite("recorder", &sigmf_metadata::recorder)
        .def_readwrite("more", &sigmf_metadata::more)
        .def_readwrite("captures", &sigmf_metadata::captures)
        .def("text", [](const sigmf_metadata& self) { return self.text(); });
    py::class_<sigmf_writer>(module, "sigmf_writer")
        .def(py::init<std::string, sigmf_metadata, bool>())
        .def("samples", &sigmf_writer::samples)
        .def("capture", &sigmf_writer::capture)
        .def("annotate",
             [](sigmf_writer& self, const annotation& mark) {
                 self.metadata().annotations.push_back(mark);
             })
        .def("append", &append)
        .def("save", &sigmf_writer::save)
        .def("save_if_due", &sigmf_writer::save_if_due)
        .def("close", &sigmf_writer::close);
});

} // namespace

} // namespace gr::csl::bindings
