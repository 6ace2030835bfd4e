// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/scene_source.h>

#include "blocks/ports.h"
#include "kernel/require.h"
#include "stream/keys.h"

#include <limits>

namespace gr::csl {

namespace {

class scene_source_impl : public scene_source
{
public:
    scene_source_impl(const kernel::settings& settings,
                      const kernel::scene_options& options,
                      std::int64_t periods)
        : scene_source(
              "csl_scene_source", gr::io_signature::make(0, 0, 0), antenna_ports(settings)),
          d_scene(settings, options), d_length(settings.period_samples()),
          d_outputs(settings.antennas())
    {
        const auto most = std::numeric_limits<std::int64_t>::max() / settings.period_samples();
        kernel::require(periods >= 0 && periods <= most,
                        "periods must be from 1 to ",
                        most,
                        ", or 0 for no end, not ",
                        periods);
        d_end = (periods > 0 ? periods : most) * d_length;
        message_port_register_out(d_truth_port);
    }

    const kernel::scene& scene() const override { return d_scene; }

private:
    int process(int noutput_items,
                gr_vector_int& /*ninput_items*/,
                gr_vector_const_void_star& /*input_items*/,
                gr_vector_void_star& output_items) override
    {
        if (d_next == d_end) {
            return WORK_DONE;
        }
        if (nitems_written(0) == 0) {
            add_tags();
        }
        const auto count = std::min<std::uint64_t>(noutput_items, d_end - d_next);
        for (std::size_t antenna = 0; antenna < d_outputs.size(); ++antenna) {
            d_outputs[antenna] = static_cast<gr_complex*>(output_items[antenna]);
        }
        d_scene.generate(d_next, count, d_outputs.data());
        publish_truth(d_next, d_next + count);
        d_next += count;
        return static_cast<int>(count);
    }

    void add_tags()
    {
        const auto& settings = d_scene.settings();
        const double seconds = static_cast<double>(d_next) / settings.rate();
        const double whole = std::floor(seconds);
        const auto time = pmt::make_tuple(pmt::from_uint64(static_cast<std::uint64_t>(whole)),
                                          pmt::from_double(seconds - whole));
        for (unsigned port = 0; port < d_outputs.size(); ++port) {
            add_item_tag(port, 0, keys::rx_time(), time);
            add_item_tag(port, 0, keys::rx_rate(), pmt::from_double(settings.rate()));
            if (const auto center = settings.center()) {
                add_item_tag(port, 0, keys::rx_freq(), pmt::from_double(*center));
            }
        }
    }

    void publish_truth(std::uint64_t from, std::uint64_t to)
    {
        if (pmt::is_null(message_subscribers(d_truth_port))) {
            return;
        }
        for (auto period = (from + d_length - 1) / d_length; period * d_length < to; ++period) {
            const auto occupied = d_scene.occupied(period);
            auto truth = pmt::make_dict();
            truth = pmt::dict_add(truth, pmt::mp("sample"), pmt::from_uint64(period * d_length));
            truth = pmt::dict_add(truth, pmt::mp("samples"), pmt::from_uint64(d_length));
            truth = pmt::dict_add(
                truth, pmt::mp("occupied"), pmt::init_s32vector(occupied.size(), occupied));
            message_port_pub(d_truth_port, truth);
        }
    }

    const pmt::pmt_t d_truth_port = pmt::mp("truth");
    kernel::scene d_scene;
    std::uint64_t d_length;
    std::uint64_t d_next = 0;
    std::uint64_t d_end = 0;
    std::vector<gr_complex*> d_outputs;
};

} // namespace

scene_source::sptr scene_source::make(const kernel::settings& settings,
                                      const kernel::scene_options& options,
                                      std::int64_t periods)
{
    return gnuradio::make_block_sptr<scene_source_impl>(settings, options, periods);
}

} // namespace gr::csl
