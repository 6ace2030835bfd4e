// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/csl/signal_extractor.h>

namespace gr::csl::bindings {

namespace {

using number = std::optional<double>;

signal_extractor::sptr make_extractor(int antennas,
                                      number rate,
                                      number bandwidth,
                                      double margin,
                                      double piece,
                                      double memory,
                                      bool live,
                                      const std::string& directory,
                                      double disk,
                                      bool scaled)
{
    return signal_extractor::make(
        {antennas, rate, bandwidth, margin, piece, memory, live, directory, disk, scaled});
}

py::list take_outcomes(signal_extractor& block)
{
    py::list outcomes;
    for (const auto& [id, path] : block.take_outcomes()) {
        outcomes.append(py::make_tuple(id, py::bytes(path)));
    }
    return outcomes;
}

// Python's actions/extractor.py gives it its public form.
const bool added = add([](py::module& module, py::module& /*kernels*/) {
    py::class_<signal_extractor, gr::hier_block2, gr::basic_block, signal_extractor::sptr>(
        module, "extractor_block")
        .def(py::init(&make_extractor))
        .def("_select",
             [](signal_extractor& block,
                number low,
                number high,
                double min_duration,
                number max_duration,
                number min_snr_db,
                bool artefacts) {
                 block.select({low, high, min_duration, max_duration, min_snr_db, artefacts});
             })
        .def("_take_outcomes", &take_outcomes)
        .def("extracted", &signal_extractor::extracted, "Signals given whole.")
        .def("dropped", &signal_extractor::dropped, "Signals lost, in whole or in part.")
        .def(
            "error", &signal_extractor::error, "Why the block stopped early; empty if it did not.");
});

} // namespace

} // namespace gr::csl::bindings
