// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/sampler_emulator.h>

#include "blocks/ports.h"
#include "kernel/require.h"
#include "stream/keys.h"
#include "stream/stream_clock.h"

#include <algorithm>
#include <cmath>

namespace gr::csl {

namespace {

class sampler_emulator_impl : public sampler_emulator
{
public:
    explicit sampler_emulator_impl(const kernel::settings& settings)
        : sampler_emulator(
              "csl_sampler_emulator", antenna_ports(settings), antenna_ports(settings)),
          d_settings(settings), d_clock(settings), d_memory(settings.front_end().memory()),
          d_held(settings.antennas())
    {
        kernel::require(settings.has_sampler(),
                        "these settings have no sampler to emulate: give them one, or use the "
                        "Random Demodulator");
        set_output_multiple(front_end().subsamples());
        set_relative_rate(front_end().subsamples(), front_end().period());
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

private:
    const kernel::sampler& front_end() const { return d_settings.front_end(); }
    std::int64_t gathered() const
    {
        return static_cast<std::int64_t>(d_held.front().size()) - d_memory;
    }

    void begin_run() override
    {
        d_clock = stream_clock(d_settings);
        d_skip = 0;
        forget();
    }

    void forget() { std::fill(d_held.begin(), d_held.end(), std::vector<gr_complex>(d_memory)); }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        std::int64_t count =
            follow_tags(*std::min_element(ninput_items.begin(), ninput_items.end()));
        const std::int64_t skipped = std::min(d_skip, count);
        const std::int64_t room =
            std::int64_t{noutput_items} / front_end().subsamples() * front_end().period();
        count = std::min(count - skipped, room - gathered());
        const std::int64_t periods = (gathered() + count) / front_end().period();
        for (std::size_t m = 0; m < d_held.size(); ++m) {
            std::vector<gr_complex>& held = d_held[m];
            const auto* in = static_cast<const gr_complex*>(input_items[m]) + skipped;
            held.insert(held.end(), in, in + count);
            front_end().emulate(
                held.data() + d_memory, static_cast<gr_complex*>(output_items[m]), periods);
            held.erase(held.begin(), held.begin() + periods * front_end().period());
        }
        d_skip -= skipped;
        consume_each(static_cast<int>(skipped + count));
        return static_cast<int>(periods * front_end().subsamples());
    }

    //! Passes on the first sample's tags, and returns the samples before the next tag.
    int follow_tags(int available)
    {
        const std::uint64_t head = nitems_read(0);
        std::vector<stream_clock::port_tag> here;
        std::vector<tag_t> tags;
        for (int port = 0; port < d_settings.antennas(); ++port) {
            get_tags_in_range(tags, port, head, head + available);
            for (const tag_t& tag : tags) {
                if (tag.offset == head) {
                    here.push_back({port, tag});
                } else {
                    available = std::min(available, static_cast<int>(tag.offset - head));
                }
            }
        }
        if (!here.empty() &&
            d_clock.apply(here.cbegin(), here.cend()) != stream_clock::change::none &&
            d_clock.lost() != 0) {
            const std::int64_t period = front_end().period();
            const std::int64_t place =
                gathered() - d_skip + std::llround(std::fmod(d_clock.lost(), period));
            d_skip = (period - place % period) % period;
            forget();
        }
        for (const auto& [port, tag] : here) {
            add_item_tag(port, nitems_written(port), tag.key, converted(tag, head), tag.srcid);
        }
        return available;
    }

    pmt::pmt_t converted(const tag_t& tag, std::uint64_t head) const
    {
        if (pmt::eq(tag.key, keys::rx_rate())) {
            return pmt::from_double(d_clock.rate() * front_end().subsamples() /
                                    front_end().period());
        }
        return pmt::eq(tag.key, keys::rx_time()) ? d_clock.time_tag(head + d_skip - gathered())
                                                 : tag.value;
    }

    kernel::settings d_settings;
    stream_clock d_clock;
    std::int64_t d_memory;
    std::vector<std::vector<gr_complex>> d_held; // that memory, then a part of a period
    std::int64_t d_skip = 0;
};

} // namespace

sampler_emulator::sptr sampler_emulator::make(const kernel::settings& settings)
{
    return gnuradio::make_block_sptr<sampler_emulator_impl>(settings);
}

} // namespace gr::csl
