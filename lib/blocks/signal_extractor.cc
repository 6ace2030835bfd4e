// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/signal_extractor.h>

#include "blocks/ports.h"
#include "blocks/signal_cutter.h"
#include "stream/tag_follower.h"

#include <gnuradio/csl/guarded_block.h>

namespace gr::csl {

namespace {

class sample_tap : public guarded_block
{
public:
    sample_tap(const kernel::settings& settings, std::shared_ptr<signal_cutter> cutter)
        : guarded_block("csl_sample_tap", antenna_ports(settings), io_signature::make(0, 0, 0)),
          d_follower(settings), d_cutter(std::move(cutter))
    {
    }

    bool stop() override
    {
        d_cutter->end_input();
        return guarded_block::stop();
    }

private:
    int process(int /*noutput_items*/,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& /*output_items*/) override
    {
        if (!d_cutter->error().empty()) {
            return WORK_DONE;
        }
        using change = stream_clock::change;
        const auto run = d_follower.next(*this, ninput_items);
        d_cutter->append(
            input_items, run.length, run.change == change::gap || run.change == change::retune);
        consume_each(run.length);
        return 0;
    }

    tag_follower d_follower;
    std::shared_ptr<signal_cutter> d_cutter;
};

class signal_extractor_impl : public signal_extractor
{
public:
    signal_extractor_impl(const kernel::settings& settings, std::shared_ptr<signal_cutter> cutter)
        : signal_extractor(
              "csl_signal_extractor", antenna_ports(settings), io_signature::make(0, 0, 0)),
          d_cutter(std::move(cutter)),
          d_tap(gnuradio::make_block_sptr<sample_tap>(settings, d_cutter))
    {
        for (int port = 0; port < settings.antennas(); ++port) {
            connect(self(), port, d_tap, port);
        }
        message_port_register_hier_in(pmt::intern("tracks"));
        msg_connect(self(), "tracks", d_cutter, "tracks");
        for (const char* port : {"pdus", "signals", "classes"}) {
            message_port_register_hier_out(pmt::intern(port));
            msg_connect(d_cutter, port, self(), port);
        }
    }

    void set_listener(std::shared_ptr<listener> next) override
    {
        d_cutter->outlet().set_listener(std::move(next));
    }
    void select(const kernel::signal_selection& selection) override { d_cutter->select(selection); }
    std::uint64_t extracted() const override { return d_cutter->outlet().extracted(); }
    std::uint64_t dropped() const override { return d_cutter->dropped(); }
    std::vector<outcome> take_outcomes() override { return d_cutter->outlet().take_outcomes(); }

    std::string error() const override
    {
        const std::string fault = d_cutter->error();
        return fault.empty() ? d_tap->error() : fault;
    }

private:
    std::shared_ptr<signal_cutter> d_cutter;
    std::shared_ptr<sample_tap> d_tap;
};

} // namespace

signal_extractor::sptr signal_extractor::make(const kernel::extraction_options& options)
{
    options.check();
    kernel::settings_options sizes;
    sizes.antennas = options.antennas;
    return gnuradio::make_block_sptr<signal_extractor_impl>(
        kernel::settings(sizes), gnuradio::make_block_sptr<signal_cutter>(options));
}

} // namespace gr::csl
