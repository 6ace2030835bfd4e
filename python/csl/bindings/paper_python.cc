// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/csl/kernel/scm_accumulator.h>
#include <gnuradio/csl/kernel/somp_detector.h>
#include <gnuradio/csl/scm_accumulator.h>
#include <gnuradio/csl/somp_detector.h>
#include <gnuradio/csl/subspace.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;
using kernel::period_matrix;
using kernel::settings;

template <typename Class, typename Make>
void def_accumulator_init(Class& bound, Make make)
{
    bound.def(
        py::init([make](const settings& sizes,
                        const std::string& method,
                        std::optional<std::pair<int, int>> subarray,
                        std::optional<int> shift,
                        double forgetting,
                        bool exact_paper,
                        bool blank_impulses) {
            return make(sizes, {method, subarray, shift, forgetting, exact_paper, blank_impulses});
        }),
        "settings"_a,
        py::kw_only(),
        "method"_a = kernel::scm_options().method,
        "subarray"_a = py::none(),
        "shift"_a = py::none(),
        "forgetting"_a = 0.0,
        "exact_paper"_a = false,
        "blank_impulses"_a = true);
}

template <typename Class, typename Make>
void def_subspace_init(Class& bound, Make make)
{
    bound.def(
        py::init(
            [make](const settings& sizes, std::optional<int> rank, const std::string& recovery) {
                return make(sizes, {rank, recovery});
            }),
        "settings"_a,
        py::kw_only(),
        "rank"_a = py::none(),
        "recovery"_a = kernel::subspace_options().recovery);
}

template <typename Kernel, typename Options>
std::unique_ptr<Kernel> make_kernel(const settings& sizes, const Options& options)
{
    return std::make_unique<Kernel>(sizes, options);
}

py::object true_values(const period_matrix& matrix)
{
    const py::ssize_t rows = matrix.facts.dimension;
    const auto columns = static_cast<py::ssize_t>(matrix.values.size()) / rows;
    const py::array_t<kernel::sample, py::array::f_style> held({rows, columns},
                                                               matrix.values.data());
    return held.attr("astype")("complex128") * py::float_(matrix.facts.scale);
}

void bind_kernels(py::module& kernels)
{
    py::class_<period_matrix>(kernels, "period_matrix", "What one stage hands to the next.")
        .def_property_readonly("matrix", &true_values)
        .def_property_readonly("rank", [](const period_matrix& self) { return self.facts.rank; });

    py::class_<kernel::scm_accumulator> accumulator(
        kernels, "scm_accumulator", "Averages one of the paper's covariance matrices.");
    def_accumulator_init(accumulator, &make_kernel<kernel::scm_accumulator, kernel::scm_options>);
    accumulator
        .def(
            "add",
            [](kernel::scm_accumulator& self, const sample_array& subsamples) {
                refuse_sampler(self.settings());
                const antenna_rows in(
                    subsamples, self.settings().antennas(), self.settings().subsamples());
                self.add(in.rows.data(), in.segments);
            },
            "subsamples"_a,
            "Take whole segments, in a row for each antenna.")
        .def("finish", &kernel::scm_accumulator::finish, "End the period and return its SCM.")
        .def("reset", &kernel::scm_accumulator::reset, "Forget everything.")
        .def_property_readonly("subarray",
                               [](const kernel::scm_accumulator& self) {
                                   return std::pair(self.pairing().first, self.pairing().last);
                               })
        .def_property_readonly(
            "shifts", [](const kernel::scm_accumulator& self) { return self.pairing().shifts; });

    py::class_<kernel::subspace> learner(kernels, "subspace", "Learns an SCM's signal subspace.");
    def_subspace_init(learner, &make_kernel<kernel::subspace, kernel::subspace_options>);
    learner.def("learn", &kernel::subspace::learn, "scm"_a, "The clean sub-samples.")
        .def(
            "clean",
            [](kernel::subspace& self, const period_matrix& scm) {
                self.learn(scm);
                return self.clean(scm);
            },
            "scm"_a,
            "The SCM projected onto its signal subspace.")
        .def(
            "singular_values",
            [](kernel::subspace& self, const period_matrix& scm) {
                self.learn(scm);
                return py::array(py::cast(self.singular_values())) * py::float_(scm.facts.scale);
            },
            "scm"_a,
            "The P largest, in descending order.");

    py::class_<kernel::somp_detector>(kernels, "somp_detector", "SOMP and the decision.")
        .def(py::init<const settings&>(), "settings"_a)
        .def("reset", &kernel::somp_detector::reset, "Forget the floor of past periods.")
        .def(
            "detect",
            [](kernel::somp_detector& self,
               const period_matrix& subsamples,
               double pfa,
               std::optional<double> threshold) {
                const kernel::decision_rule rule{pfa, threshold};
                rule.check();
                py::dict found = to_dict(self.detect(subsamples, rule));
                found["rank"] = subsamples.facts.rank;
                found["energy"] = py::array_t<double>(
                    static_cast<py::ssize_t>(self.energy().size()), self.energy().data());
                return found;
            },
            "subsamples"_a,
            py::kw_only(),
            "pfa"_a = kernel::decision_rule().pfa,
            "threshold"_a = py::none());
}

void bind_paper(py::module& module, py::module& kernels)
{
    bind_kernels(kernels);

    py::class_<scm_accumulator, guarded_block, scm_accumulator::sptr> accumulator(
        module, "scm_accumulator", "Sub-samples in; a covariance matrix per period out.");
    def_accumulator_init(accumulator, &scm_accumulator::make);

    py::class_<subspace, guarded_block, subspace::sptr> learner(
        module, "subspace", "Covariance matrices in; clean sub-samples out.");
    def_subspace_init(learner, &subspace::make);

    py::class_<somp_detector, detector, somp_detector::sptr>(
        module, "somp_detector", "Clean sub-samples in; a report per period out.")
        .def(py::init([](const settings& sizes, double pfa, std::optional<double> threshold) {
                 return somp_detector::make(sizes, {pfa, threshold});
             }),
             "settings"_a,
             py::kw_only(),
             "pfa"_a = kernel::decision_rule().pfa,
             "threshold"_a = py::none());
}

const bool added = add(bind_paper);

} // namespace

} // namespace gr::csl::bindings
