// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/sweep.h>

#include "blocks/ports.h"
#include "kernel/require.h"
#include "stream/hop_plan.h"
#include "stream/tag_follower.h"
#include "stream/usrp_messages.h"

#include <algorithm>

namespace gr::csl {

namespace {

using kernel::require;

constexpr double tuning_error = 0.05; // of a hop: a radio further off than this has refused
constexpr double command_lead = 0.02; // seconds by which a timed command is sent early
constexpr double answer_time = 2;     // seconds of stream after which a command has failed
constexpr double most_clock_drift = 2e-4;
constexpr int buffer_samples = 1 << 18;

class sweep_impl : public sweep
{
public:
    sweep_impl(const kernel::settings& settings, const sweep_options& options)
        : sweep("csl_sweep", antenna_ports(settings), antenna_ports(settings)),
          d_settings(settings), d_options(checked(options)),
          d_plan(settings, options, settings.rate()), d_follower(settings)
    {
        message_port_register_out(usrp::command_port());
        reserve_outputs(*this, buffer_samples);
    }

    std::vector<double> centers() const override
    {
        const hop_plan plan(d_settings, d_options, d_settings.rate());
        std::vector<double> result(plan.hops);
        for (int hop = 0; hop < plan.hops; ++hop) {
            result[hop] = plan.center(hop);
        }
        return result;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

private:
    enum class state { tuning, settling, sensing };

    void begin_run() override
    {
        d_clock_lead = -HUGE_VAL;
        d_rate = 0;
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        const auto run = d_follower.next(*this, ninput_items);
        watch_clock(run);
        if (run.start.rate != d_rate) {
            d_rate = run.start.rate;
            d_plan = hop_plan(d_settings, d_options, d_rate);
            d_unreachable.assign(d_plan.hops, false);
            tune(0);
        } else if (d_state == state::tuning) {
            await_answer(run);
        } else if (run.change == stream_clock::change::retune) {
            tune(d_hop); // someone else has turned the dial
        }

        int count = run.length;
        if (d_state == state::settling) {
            const double early = std::ceil((d_settled_at - run.start.time) * d_rate);
            if (early <= 0) {
                d_state = state::sensing;
                d_periods_left = d_options.hop_periods;
                restart_period(run.start);
            } else {
                count = static_cast<int>(std::min<double>(count, early));
            }
        } else if (d_state == state::sensing && run.change == stream_clock::change::gap) {
            restart_period(run.start);
        }
        if (d_state != state::sensing) {
            consume_each(count);
            return 0;
        }
        count = static_cast<int>(
            std::min<std::int64_t>(std::min(count, noutput_items), d_samples_left));
        pass_samples(input_items, output_items, count);
        consume_each(count);
        d_samples_left -= count;
        if (d_samples_left == 0) {
            end_period();
        }
        return count;
    }

    // The radio tags whichever sample the host reads next, however old. The freshest that any
    // sample has arrived tells how the device's clock stands against the host's.
    void watch_clock(const tag_follower::run& run)
    {
        const double now = usrp::host_time();
        const double newest = run.start.time + run.length / run.start.rate;
        if (run.change != stream_clock::change::none && run.jump < -command_lead) {
            d_clock_lead = -HUGE_VAL; // the device's clock was set back
            d_settled_at += run.jump;
            d_command_time += run.jump;
        }
        d_clock_lead =
            std::max(d_clock_lead - most_clock_drift * (now - d_host_time), newest - now);
        d_host_time = now;
    }

    double device_time() const { return d_host_time + d_clock_lead; }

    void tune(int hop)
    {
        d_hop = hop;
        d_state = state::tuning;
        d_answered = false;
        d_asked_at = d_host_time;
        d_samples_waited = 0;
        d_command_time = device_time() + (d_options.timed ? command_lead : 0);

        pmt::pmt_t command = pmt::make_dict();
        const auto add = [&command](const char* key, const pmt::pmt_t& value) {
            command = pmt::dict_add(command, pmt::intern(key), value);
        };
        add("freq", pmt::from_double(d_plan.center(hop)));
        if (d_options.lo_offset != 0) {
            add("lo_offset", pmt::from_double(d_options.lo_offset));
        }
        add("direction", pmt::intern("RX")); // or a tune like the last message's is skipped
        add("tag", pmt::PMT_T);              // or the retune is not tagged
        if (d_options.timed) {
            add("time", usrp::command_time(d_command_time, 0));
        }
        message_port_pub(usrp::command_port(), command);
        if (d_options.timed) {
            message_port_pub(usrp::command_port(),
                             pmt::dict_add(pmt::make_dict(), pmt::intern("time"), pmt::PMT_NIL));
        }
    }

    void await_answer(const tag_follower::run& run)
    {
        const double wanted = d_plan.center(d_hop);
        d_answered = d_answered || run.tagged;
        d_samples_waited += run.length;
        if (run.tagged && run.start.center && !run.start.tuned_apart &&
            std::abs(*run.start.center - wanted) <= tuning_error * d_plan.step) {
            // The command was obeyed before its tag was made, so before now.
            const double obeyed =
                is_tagged_settled() ? run.start.time : std::max(device_time(), d_command_time);
            d_settled_at = obeyed + d_options.settle_time;
            d_state = state::settling;
        } else if (d_host_time - d_asked_at > answer_time &&
                   d_samples_waited > answer_time * d_rate) {
            require(d_answered,
                    "the radio does not answer: connect the Sweep's command port to the source's");
            d_unreachable[d_hop] = true;
            d_logger->warn("the radio does not tune to {:.0f} Hz; that hop is left out", wanted);
            tune(next_hop());
        }
    }

    bool is_tagged_settled()
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, 1, usrp::settled_key());
        return !tags.empty();
    }

    int next_hop() const
    {
        for (int step = 1; step <= d_plan.hops; ++step) {
            if (const int hop = (d_hop + step) % d_plan.hops; !d_unreachable[hop]) {
                return hop;
            }
        }
        throw std::runtime_error("the radio tunes to no part of the sweep: choose another range");
    }

    void restart_period(const period& start)
    {
        d_samples_left = d_settings.period_samples();
        const auto time = usrp::command_time(start.time, 0);
        for (int port = 0; port < d_settings.antennas(); ++port) {
            for (const tag_t& tag :
                 usrp::tag_set(nitems_written(port), time, d_rate, start.center.value_or(NAN))) {
                add_item_tag(port, tag);
            }
        }
    }

    void end_period()
    {
        d_samples_left = d_settings.period_samples();
        if (--d_periods_left == 0) {
            d_periods_left = d_options.hop_periods;
            if (next_hop() != d_hop) {
                tune(next_hop());
            }
        }
    }

    kernel::settings d_settings;
    sweep_options d_options;
    hop_plan d_plan;
    tag_follower d_follower;
    std::vector<bool> d_unreachable;
    double d_rate = 0;
    double d_host_time = 0;
    double d_clock_lead = -HUGE_VAL; // device time less host time

    state d_state = state::tuning;
    int d_hop = 0;
    bool d_answered = false;
    double d_asked_at = 0;
    double d_samples_waited = 0;
    double d_command_time = 0;
    double d_settled_at = 0;
    int d_periods_left = 0;
    std::int64_t d_samples_left = 0;
};

} // namespace

sweep::sptr sweep::make(const kernel::settings& settings, const sweep_options& options)
{
    return gnuradio::make_block_sptr<sweep_impl>(settings, options);
}

} // namespace gr::csl
