// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/scm_accumulator.h>

#include "blocks/ports.h"
#include "stream/matrix_stream.h"
#include "stream/period_reader.h"

#include <gnuradio/csl/kernel/scm_accumulator.h>

#include <algorithm>

namespace gr::csl {

namespace {

class scm_accumulator_impl : public scm_accumulator
{
public:
    scm_accumulator_impl(const kernel::settings& settings, const kernel::scm_options& options)
        : scm_accumulator("csl_scm_accumulator",
                          antenna_ports(settings),
                          gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_kernel(settings, options), d_reader(*this, settings),
          d_writer(*this, 0, matrix_kind::scm), d_antennas(settings.antennas())
    {
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(),
                  required.end(),
                  d_writer.busy() ? 0 : d_kernel.settings().subsamples());
    }

private:
    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        if (!d_writer.busy()) {
            accumulate(d_reader.next(ninput_items), input_items);
        }
        d_writer.send(noutput_items, output_items);
        return WORK_CALLED_PRODUCE;
    }

    void accumulate(const period_reader::step& step, const gr_vector_const_void_star& input_items)
    {
        if (step.starts) {
            if (d_reader.current().same_band(d_band)) {
                d_kernel.abandon();
            } else {
                d_kernel.reset();
            }
            d_band = d_reader.current();
        }
        std::transform(input_items.begin(), input_items.end(), d_antennas.begin(), [](auto* items) {
            return static_cast<const gr_complex*>(items);
        });
        d_kernel.add(d_antennas.data(), step.segments);
        consume_each(step.consumed);
        if (step.ends) {
            d_writer.start(d_reader.current(), d_kernel.finish());
        }
    }

    kernel::scm_accumulator d_kernel;
    period_reader d_reader;
    matrix_writer d_writer;
    std::vector<const gr_complex*> d_antennas;
    period d_band;
};

} // namespace

scm_accumulator::sptr scm_accumulator::make(const kernel::settings& settings,
                                            const kernel::scm_options& options)
{
    return gnuradio::make_block_sptr<scm_accumulator_impl>(settings, options);
}

} // namespace gr::csl
