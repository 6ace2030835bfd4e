// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/kernel/settings.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace gr::csl::bindings {

//! Blocks go in `module`, kernels in `kernels`.
using binder = void (*)(py::module& module, py::module& kernels);

//! A file-level `const bool added = add(...)` has its function called on import, after the
//! settings and the base classes are bound.
bool add(binder function) noexcept;

void bind_core(py::module& module, py::module& kernels);
void bind_detector(py::module& module);

using sample_array = py::array_t<kernel::sample, py::array::c_style | py::array::forcecast>;

//! The rows of an array with one for each antenna, each a whole number of segments long.
struct antenna_rows {
    antenna_rows(const sample_array& array, int antennas, int segment_length);
    std::vector<const kernel::sample*> rows;
    std::int64_t segments;
};

//! The kernels take whitened sub-samples, which only the blocks make of a sampler's.
void refuse_sampler(const kernel::settings& settings);

py::dict to_dict(const kernel::detection& found);

} // namespace gr::csl::bindings
