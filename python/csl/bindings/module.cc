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

void refuse_sampler(const kernel::settings& settings)
{
    if (settings.has_sampler()) {
        throw py::value_error("the kernels do not take a sampler's sub-samples: use csl.sense");
    }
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
