// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/array_detector.h>

#include "blocks/ports.h"
#include "stream/period_reader.h"

#include <gnuradio/csl/kernel/array_detector.h>

#include <atomic>
#include <cmath>

namespace gr::csl {

namespace {

class array_detector_impl : public array_detector
{
public:
    array_detector_impl(const kernel::settings& settings,
                        const kernel::decision_rule& rule,
                        std::optional<double> min_snr_db,
                        double ripple_db)
        : array_detector("csl_array_detector", antenna_ports(settings), settings, rule),
          d_kernel(settings, ripple_db), d_reader(*this, settings), d_rows(settings.antennas())
    {
        array_detector_impl::set_min_snr_db(min_snr_db);
        work_in_steps_of(settings.subsamples());
    }

    void set_min_snr_db(std::optional<double> min_snr_db) override
    {
        kernel::array_detector::check_min_snr_db(min_snr_db);
        set_least_listed_snr_db(min_snr_db);
        d_min_snr_db = min_snr_db.value_or(-HUGE_VAL);
    }

private:
    void begin_run() override { d_kernel.reset(); }

    void end_run() override
    {
        d_kernel.restart();
        array_detector::end_run();
    }

    void use_receiver(const kernel::receiver& known) override { d_kernel.set_receiver(known); }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        const period_reader::step step = d_reader.next(ninput_items);
        if (step.starts) {
            d_kernel.restart();
            d_kernel.begin_period(d_reader.current().position(), begin_listing(d_reader.current()));
        }
        for (std::size_t m = 0; m < d_rows.size(); ++m) {
            d_rows[m] = static_cast<const gr_complex*>(input_items[m]);
        }
        d_kernel.add(step.lent ? step.lent->rows : d_rows, step.segments);
        if (step.lent) {
            step.lent->check();
        }
        consume_each(step.consumed);
        if (!step.ends) {
            return 0;
        }
        const period& when = d_reader.current();
        const auto report = [&] {
            publish(when,
                    "array",
                    d_kernel.decide(rule(), d_min_snr_db.load(), when.clipped),
                    output_items,
                    noutput_items);
        };
        if (const auto next = step.lent ? d_reader.next_loan() : std::nullopt) {
            d_kernel.read_ahead(next->rows, report);
        } else {
            report();
        }

        if (when.agreement != period::fit::good) {
            d_kernel.reset(); // it has learned from ghosts
        }
        return 1;
    }

    kernel::array_detector d_kernel;
    period_reader d_reader;
    std::vector<const gr_complex*> d_rows;
    std::atomic<double> d_min_snr_db{0};
};

} // namespace

array_detector::sptr array_detector::make(const kernel::settings& settings,
                                          const kernel::decision_rule& rule,
                                          std::optional<double> min_snr_db,
                                          std::optional<double> ripple_db)
{
    return gnuradio::make_block_sptr<array_detector_impl>(
        settings, rule, min_snr_db, ripple_db.value_or(kernel::array_detector::default_ripple_db));
}

} // namespace gr::csl
