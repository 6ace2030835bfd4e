// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "kernel/extract/resampler.h"
#include "kernel/extract/signal_files.h"

#include <gnuradio/csl/signal_extractor.h>
#include <gnuradio/csl/signal_message.h>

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
                                      bool scaled,
                                      bool roomy)
{
    return signal_extractor::make(
        {antennas, rate, bandwidth, margin, piece, memory, live, directory, disk, scaled, roomy});
}

py::list take_outcomes(signal_extractor& block)
{
    py::list outcomes;
    for (const auto& [id, path] : block.take_outcomes()) {
        outcomes.append(py::make_tuple(id, py::bytes(path)));
    }
    return outcomes;
}

//! Calls the methods of a Python object, as actions/listener.py has them.
class python_listener : public signal_extractor::listener
{
public:
    explicit python_listener(py::object target) : d_target(std::move(target)) {}
    python_listener(const python_listener&) = delete;
    python_listener& operator=(const python_listener&) = delete;

    ~python_listener() override // NOLINT(bugprone-exception-escape)
    {
        if (Py_IsInitialized() == 0) {
            d_target.release();
            return;
        }
        const py::gil_scoped_acquire held;
        d_target = {};
    }

    pmt::pmt_t take(const kernel::signal& found, const pmt::pmt_t& pdu, double width) override
    {
        return in_python([&] {
            std::size_t count = 0;
            const kernel::sample* first = pmt::c32vector_elements(pmt::cdr(pdu), count);
            const sample_array samples(static_cast<py::ssize_t>(count), first);
            return d_target.attr("take")(signal_message(found), pmt::car(pdu), samples, width)
                .cast<pmt::pmt_t>();
        });
    }

    finding finish(const kernel::signal& found, const std::string& file, bool is_listed) override
    {
        return in_python([&] {
            finding known;
            std::tie(known.keys, known.file, known.audio) =
                d_target.attr("finish")(signal_message(found), py::bytes(file), is_listed)
                    .cast<std::tuple<pmt::pmt_t, std::string, std::string>>();
            return known;
        });
    }

private:
    template <typename Call>
    static std::invoke_result_t<Call> in_python(const Call& call)
    {
        const py::gil_scoped_acquire held;
        try {
            return call();
        } catch (const py::error_already_set& fault) {
            const py::bytes text =
                py::str(fault.value()).attr("encode")("utf-8", "backslashreplace");
            throw std::runtime_error(text);
        }
    }

    py::object d_target;
};

sample_array push(kernel::resampler& self, const sample_array& input, bool is_last)
{
    std::vector<kernel::sample> output;
    {
        const py::gil_scoped_release release;
        output = self.push(input.data(), input.size(), is_last);
    }
    return sample_array(static_cast<py::ssize_t>(output.size()), output.data());
}

// Python's actions/extractor.py gives it its public form.
const bool added = add([](py::module& module, py::module& /*kernels*/) {
    module.def("file_stem", [](const pmt::pmt_t& signal, const std::string& label) {
        return kernel::file_stem(signal_from_message(signal), label);
    });
    py::class_<kernel::resampler>(module, "resampler", "Frequencies are in cycles per input.")
        .def(py::init([](double offset, double width, double step) {
            return std::make_unique<kernel::resampler>(kernel::passband{offset, width, step});
        }))
        .def("push", &push);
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
        .def("_set_listener",
             [](signal_extractor& block, py::object target) {
                 block.set_listener(std::make_shared<python_listener>(std::move(target)));
             })
        .def("_take_outcomes", &take_outcomes)
        .def("extracted", &signal_extractor::extracted, "Signals given whole.")
        .def("dropped", &signal_extractor::dropped, "Signals lost, in whole or in part.")
        .def(
            "error", &signal_extractor::error, "Why the block stopped early; empty if it did not.");
});

} // namespace

} // namespace gr::csl::bindings
