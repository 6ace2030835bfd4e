// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/subspace.h>

#include "blocks/vector_output.h"
#include "stream/keys.h"
#include "stream/matrix_stream.h"

#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::csl {

namespace {

constexpr int values_port = 1;
constexpr int clean_port = 2;

gr::io_signature::sptr output_ports(const kernel::settings& settings)
{
    constexpr int item = sizeof(gr_complex);
    const int values = settings.subsamples() * static_cast<int>(sizeof(float));
    return gr::io_signature::makev(1, 3, {item, values, item});
}

class subspace_impl : public subspace
{
public:
    subspace_impl(const kernel::settings& settings, const kernel::subspace_options& options)
        : subspace("csl_subspace",
                   gr::io_signature::make(1, 1, sizeof(gr_complex)),
                   output_ports(settings)),
          d_kernel(settings, options), d_reader(*this, settings, matrix_kind::scm),
          d_subsamples(*this, 0, matrix_kind::subsamples),
          d_clean(*this, clean_port, matrix_kind::scm)
    {
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = busy() ? 0 : 1;
    }

private:
    bool busy() const { return d_subsamples.busy() || d_clean.busy(); }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        if (!busy() && d_reader.receive(ninput_items[0], input_items)) {
            learn(noutput_items, output_items);
        }
        d_subsamples.send(noutput_items, output_items);
        d_clean.send(noutput_items, output_items);
        return WORK_CALLED_PRODUCE;
    }

    void learn(int room, gr_vector_void_star& output_items)
    {
        const kernel::period_matrix& subsamples = d_kernel.learn(d_reader.matrix());
        d_subsamples.start(d_reader.when(), subsamples);
        for (unsigned port = 0; port < output_items.size(); ++port) {
            add_item_tag(
                port, nitems_written(port), keys::rank(), pmt::from_long(subsamples.facts.rank));
        }
        if (output_items.size() > clean_port) {
            d_clean.start(d_reader.when(), d_kernel.clean(d_reader.matrix()));
        }
        if (output_items.size() > values_port) {
            const std::vector<float>& values = d_kernel.singular_values();
            std::copy(values.begin(), values.end(), static_cast<float*>(output_items[values_port]));
            echo_for_vector_sink(output_items[values_port], static_cast<int>(values.size()), room);
            produce(values_port, 1);
        }
    }

    kernel::subspace d_kernel;
    matrix_reader d_reader;
    matrix_writer d_subsamples;
    matrix_writer d_clean;
};

} // namespace

subspace::sptr subspace::make(const kernel::settings& settings,
                              const kernel::subspace_options& options)
{
    return gnuradio::make_block_sptr<subspace_impl>(settings, options);
}

} // namespace gr::csl
