// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

namespace gr::csl::bindings {

namespace {
std::vector<binder>& binders()
{
    static std::vector<binder> all;
    return all;
}
} // namespace

bool add(binder function) noexcept
{
    binders().push_back(function);
    return true;
}

antenna_rows::antenna_rows(const sample_array& array, int antennas, int segment_length)
{
    const bool one_row = array.ndim() == 1 && antennas == 1;
    if (!one_row && (array.ndim() != 2 || array.shape(0) != antennas)) {
        throw py::value_error("expected an array with one row for each of the " +
                              std::to_string(antennas) + " antennas");
    }
    const py::ssize_t length = array.shape(array.ndim() - 1);
    if (length % segment_length != 0) {
        throw py::value_error("rows of " + std::to_string(length) +
                              " items are not whole segments of " + std::to_string(segment_length));
    }
    segments = length / segment_length;
    for (int m = 0; m < antennas; ++m) {
        rows.push_back(array.data() + m * length);
    }
}

py::dict to_dict(const kernel::detection& found)
{
    const auto per_channel = [](const std::vector<float>& values) -> py::object {
        if (values.empty()) {
            return py::none();
        }
        return py::array_t<float>(static_cast<py::ssize_t>(values.size()), values.data());
    };
    py::dict result;
    result["occupied"] = py::tuple(py::cast(found.occupied));
    result["unknown"] = py::tuple(py::cast(found.unknown));
    result["score"] = per_channel(found.score);
    result["threshold"] = found.threshold;
    result["power_db"] = per_channel(found.power_db);
    result["snr_db"] = per_channel(found.snr_db);
    result["floor_db"] = per_channel(found.floor_db);
    result["valid"] = found.valid;
    result["overloaded"] = found.overloaded;
    result["warnings"] = py::tuple(py::cast(found.warnings));
    return result;
}

PYBIND11_MODULE(csl_python, module)
{
    py::module::import("gnuradio.gr"); // registers the base classes
    py::module kernels = module.def_submodule("kernel", "The signal processing, on NumPy arrays.");
    bind_core(module, kernels);
    for (const binder bind : binders()) {
        bind(module, kernels);
    }
}

} // namespace gr::csl::bindings
