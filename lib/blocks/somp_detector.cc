// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/somp_detector.h>

#include "stream/matrix_stream.h"

#include <gnuradio/csl/kernel/somp_detector.h>
#include <gnuradio/io_signature.h>

namespace gr::csl {

namespace {

class somp_detector_impl : public somp_detector
{
public:
    somp_detector_impl(const kernel::settings& settings, const kernel::decision_rule& rule)
        : somp_detector("csl_somp_detector",
                        gr::io_signature::make(1, 1, sizeof(gr_complex)),
                        settings,
                        rule),
          d_kernel(settings), d_reader(*this, settings, matrix_kind::subsamples)
    {
        work_in_steps_of(1);
    }

private:
    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        if (!d_reader.receive(ninput_items[0], input_items)) {
            return 0;
        }
        const period& when = d_reader.when();
        if (!when.same_band(d_band)) {
            d_kernel.reset();
        }
        d_band = when;
        const kernel::detection& found = d_kernel.detect(d_reader.matrix(), rule(), when.clipped);
        publish(when,
                kernel::method_name(d_reader.matrix().facts.method),
                found,
                output_items,
                noutput_items);
        return 1;
    }

    kernel::somp_detector d_kernel;
    matrix_reader d_reader;
    period d_band;
};

} // namespace

somp_detector::sptr somp_detector::make(const kernel::settings& settings,
                                        const kernel::decision_rule& rule)
{
    return gnuradio::make_block_sptr<somp_detector_impl>(settings, rule);
}

} // namespace gr::csl
