// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <array>
#include <charconv>
#include <cmath>

namespace gr::csl::bindings {

namespace {

// Python's own encoder takes as long over a report's numbers as a detector takes to find them.
std::string
json_numbers(const py::array_t<float, py::array::c_style | py::array::forcecast>& values,
             int decimals)
{
    const double scale = std::pow(10, decimals);
    std::string text = "[";
    std::array<char, 64> digits{};
    for (py::ssize_t i = 0; i < values.size(); ++i) {
        const double rounded = std::nearbyint(values.data()[i] * scale) / scale;
        if (!std::isfinite(rounded)) {
            throw py::value_error("JSON has no NaN or Inf");
        }
        text += i > 0 ? "," : "";
        text.append(
            digits.begin(),
            std::to_chars(digits.begin(), digits.end(), rounded, std::chars_format::fixed).ptr);
        text += rounded == std::trunc(rounded) ? ".0" : "";
    }
    return text + "]";
}

void bind(py::module& module, py::module& /*kernels*/)
{
    module.def("json_numbers", &json_numbers);
}

const bool added = add(bind);

} // namespace

} // namespace gr::csl::bindings
