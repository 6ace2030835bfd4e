// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/csl/array_detector.h>
#include <gnuradio/csl/kernel/array_detector.h>

namespace gr::csl::bindings {

namespace {

using namespace pybind11::literals;
using maybe = std::optional<double>;

//! The kernel with its decision rule, taking a period at a time.
class period_detector
{
public:
    period_detector(const kernel::settings& settings,
                    double pfa,
                    maybe threshold,
                    maybe min_snr_db,
                    maybe ripple_db,
                    bool memory)
        : d_rule{pfa, threshold}, d_min_snr_db(min_snr_db), d_memory(memory),
          d_kernel(settings, ripple_db.value_or(kernel::array_detector::default_ripple_db))
    {
        refuse_sampler(settings);
        d_rule.check();
        kernel::array_detector::check_min_snr_db(min_snr_db);
    }

    py::dict detect(const sample_array& subsamples)
    {
        const kernel::settings& sizes = d_kernel.settings();
        const antenna_rows in(subsamples, sizes.antennas(), sizes.subsamples());
        if (in.segments != sizes.segments()) {
            throw py::value_error("a decision needs a whole period of " +
                                  std::to_string(sizes.segments()) + " segments");
        }
        d_kernel.restart();
        if (!d_memory) {
            d_kernel.forget_floors();
        }
        d_kernel.add(in.rows, in.segments);
        kernel::detection found = d_kernel.decide(d_rule, d_min_snr_db);
        d_receiver.apply(sizes, sizes.rate(), sizes.center(), found);
        return to_dict(found);
    }

    void set_receiver(const kernel::receiver& known)
    {
        d_kernel.set_receiver(known);
        d_receiver = known;
    }

    void reset() { d_kernel.reset(); }

private:
    kernel::decision_rule d_rule;
    maybe d_min_snr_db;
    bool d_memory;
    kernel::receiver d_receiver;
    kernel::array_detector d_kernel;
};

array_detector::sptr make_block(const kernel::settings& settings,
                                double pfa,
                                maybe threshold,
                                maybe min_snr_db,
                                maybe ripple_db)
{
    return array_detector::make(settings, {pfa, threshold}, min_snr_db, ripple_db);
}

template <typename Class, typename Init, typename... More>
Class& with_options(Class& bound, Init init, const More&... more)
{
    return bound.def(std::move(init),
                     "settings"_a,
                     py::kw_only(),
                     "pfa"_a = kernel::decision_rule{}.pfa,
                     "threshold"_a = py::none(),
                     "min_snr_db"_a = py::none(),
                     "ripple_db"_a = py::none(),
                     more...);
}

const bool added = add([](py::module& module, py::module& kernels) {
    py::class_<period_detector> on_arrays(
        kernels, "array_detector", "Finds channels whose covariance stands out from the noise's.");
    with_options(on_arrays,
                 py::init<const kernel::settings&, double, maybe, maybe, maybe, bool>(),
                 "memory"_a = false)
        .def("detect",
             &period_detector::detect,
             "subsamples"_a,
             "Decides on one period: a row of L times P sub-samples for each antenna. With "
             "`memory`, periods are taken to follow each other, as in the block.")
        .def("set_receiver", &period_detector::set_receiver, "receiver"_a)
        .def("reset",
             &period_detector::reset,
             "Forget the floor, and where the strong signals were.");

    py::class_<array_detector, detector, array_detector::sptr> block(
        module, "array_detector", "Reports the channels in use, from each antenna's sub-samples.");
    with_options(block, py::init(&make_block))
        .def("set_min_snr_db", &array_detector::set_min_snr_db, "min_snr_db"_a);
});

} // namespace

} // namespace gr::csl::bindings
