// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/signal_feed.h"

#include "blocks/ports.h"
#include "kernel/require.h"

#include <algorithm>

namespace gr::csl {

namespace {

class signal_feed : public guarded_block
{
public:
    signal_feed(const kernel::settings& settings, std::weak_ptr<sample_taker> taker)
        : guarded_block(
              "csl_signal_feed", antenna_ports(settings), gr::io_signature::make(0, 0, 0)),
          d_settings(settings), d_reader(*this, settings), d_taker(std::move(taker)),
          d_rows(settings.antennas())
    {
        kernel::require(settings.subsamples() == settings.segment_length(),
                        "signals are listed from samples only at compression 1");
    }

    bool stop() override
    {
        if (const auto taker = d_taker.lock()) {
            taker->samples_ended();
        }
        return guarded_block::stop();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_settings.subsamples());
    }

private:
    int process(int /*noutput_items*/,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& /*output_items*/) override
    {
        const auto taker = d_taker.lock();
        if (!taker || !taker->wants_samples()) {
            consume_each(*std::min_element(ninput_items.begin(), ninput_items.end()));
            return 0;
        }
        for (std::size_t m = 0; m < d_rows.size(); ++m) {
            d_rows[m] = static_cast<const gr_complex*>(input_items[m]);
        }
        const period_reader::step step = d_reader.next(ninput_items);
        taker->take(step, d_reader.current(), d_rows);
        consume_each(step.consumed);
        return 0;
    }

    kernel::settings d_settings;
    period_reader d_reader;
    std::weak_ptr<sample_taker> d_taker;
    std::vector<const gr_complex*> d_rows;
};

} // namespace

std::shared_ptr<guarded_block> make_signal_feed(const kernel::settings& settings,
                                                std::weak_ptr<sample_taker> taker)
{
    return gnuradio::make_block_sptr<signal_feed>(settings, std::move(taker));
}

} // namespace gr::csl
