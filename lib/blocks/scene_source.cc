// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/scene_source.h>

#include "blocks/ports.h"
#include "kernel/require.h"
#include "stream/keys.h"

#include <limits>
#include <mutex>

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
          d_first(settings, options), d_scene(settings, options),
          d_length(settings.period_samples()), d_outputs(settings.antennas())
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

    const kernel::scene& scene() const override { return d_first; }

    void retune(const kernel::settings& settings) override
    {
        const auto& first = d_first.settings();
        kernel::require(settings.antennas() == first.antennas() &&
                            settings.period_samples() == first.period_samples(),
                        "a running scene can change only its rate and centre: make a new source");
        kernel::scene retuned(settings, d_first.options());
        const std::lock_guard lock(d_mutex);
        d_retuned = std::move(retuned);
    }

private:
    //! Whether the tuning has changed.
    bool follow_retune()
    {
        const std::lock_guard lock(d_mutex);
        if (!d_retuned) {
            return false;
        }
        d_origin_s = seconds();
        d_origin = d_next;
        d_scene = std::move(*d_retuned);
        d_retuned.reset();
        return true;
    }

    double seconds() const
    {
        return d_origin_s + static_cast<double>(d_next - d_origin) / d_scene.settings().rate();
    }

    int process(int noutput_items,
                gr_vector_int& /*ninput_items*/,
                gr_vector_const_void_star& /*input_items*/,
                gr_vector_void_star& output_items) override
    {
        if (d_next == d_end) {
            return WORK_DONE;
        }
        if (follow_retune() || nitems_written(0) == 0) {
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
        const auto at = nitems_written(0);
        const double whole = std::floor(seconds());
        const auto time = pmt::make_tuple(pmt::from_uint64(static_cast<std::uint64_t>(whole)),
                                          pmt::from_double(seconds() - whole));
        for (unsigned port = 0; port < d_outputs.size(); ++port) {
            add_item_tag(port, at, keys::rx_time(), time);
            add_item_tag(port, at, keys::rx_rate(), pmt::from_double(settings.rate()));
            if (const auto center = settings.center()) {
                add_item_tag(port, at, keys::rx_freq(), pmt::from_double(*center));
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
    const kernel::scene d_first;
    kernel::scene d_scene;
    std::mutex d_mutex;
    std::optional<kernel::scene> d_retuned;
    std::uint64_t d_origin = 0; //!< the sample at which the present rate began
    double d_origin_s = 0;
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
