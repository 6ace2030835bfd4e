// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/simulated_usrp.h>

#include "kernel/simulation/simulated_radio.h"
#include "stream/tag_follower.h"
#include "stream/usrp_messages.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <utility>

namespace gr::csl {

namespace {

constexpr double packet_time = 2e-3;
constexpr double receive_timeout = 0.1;
constexpr double transport_time = 0.5; // a host further behind than this overflows
constexpr double restart_time = 0.01;
constexpr double overflow_notice_time = 0.75;
constexpr double buffer_time = 0.05;

void sleep_for(double seconds)
{
    boost::this_thread::sleep(boost::posix_time::microseconds(std::lround(seconds * 1e6)));
}

class simulated_usrp_impl : public simulated_usrp
{
public:
    explicit simulated_usrp_impl(kernel::simulated_radio radio)
        : simulated_usrp("csl_simulated_usrp",
                         io_signature::make(0, 0, 0),
                         io_signature::make(radio.options().antennas,
                                            radio.options().antennas,
                                            sizeof(gr_complex))),
          d_radio(std::move(radio)), d_options(d_radio.options())
    {
        reserve_outputs(*this, std::lround(std::min(buffer_time * d_radio.rate(), 0x1p18)));
        message_port_register_out(d_async_port);
        message_port_register_in(usrp::command_port());
        set_msg_handler(usrp::command_port(), [this](const pmt::pmt_t& message) {
            try {
                obey(message);
            } catch (const std::exception& fault) {
                d_logger->error("ignored {:s}: {:s}", pmt::write_string(message), fault.what());
            }
        });
    }

    void set_center_freq(double freq, int chan) override
    {
        const std::lock_guard lock(d_mutex);
        tune(chan, freq);
        d_tag_next = true;
    }

    double get_center_freq(int chan) const override
    {
        const std::lock_guard lock(d_mutex);
        return d_radio.center(chan);
    }

    void set_samp_rate(double rate) override
    {
        const std::lock_guard lock(d_mutex);
        d_radio.set_rate(rate);
        d_tag_next = true;
    }

    double get_samp_rate() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_radio.rate();
    }

    void set_gain(double gain, int chan) override
    {
        const std::lock_guard lock(d_mutex);
        d_radio.set_gain(chan, gain);
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_host_origin = d_host_origin.value_or(usrp::host_time());
        d_tag_next = true;
        return simulated_usrp::start();
    }

private:
    //! What the device's clock reads, which is ahead of the samples that the host is reading.
    double device_now() const
    {
        if (!d_host_origin) {
            return -1;
        }
        return d_options.paced ? usrp::host_time() - *d_host_origin
                               : d_radio.elapsed() + d_options.latency;
    }

    void tune(int antenna, double center)
    {
        const double done = device_now() + (d_host_origin ? d_options.tune_time : 0);
        d_radio.tune(antenna, center, std::max(done, d_command_time.value_or(done)));
        d_busy_until = done;
    }

    void obey(const pmt::pmt_t& message)
    {
        const bool one_pair = pmt::is_pair(message) && pmt::is_symbol(pmt::car(message));
        const pmt::pmt_t command =
            one_pair ? pmt::dict_add(pmt::make_dict(), pmt::car(message), pmt::cdr(message))
                     : message;
        const auto value = [&command](const char* key) {
            return pmt::dict_ref(command, pmt::intern(key), nullptr);
        };
        const std::lock_guard lock(d_mutex);
        if (const auto time = value("time"); time && pmt::is_null(time)) {
            d_command_time.reset();
        } else if (time) {
            const auto whole = static_cast<double>(pmt::to_uint64(pmt::car(time)));
            d_command_time = whole - d_options.start_time + pmt::to_double(pmt::cdr(time));
        }
        if (const auto rate = value("rate")) {
            set_samp_rate(pmt::to_double(rate));
        }
        const auto freq = value("tune") ? pmt::car(value("tune")) : value("freq");
        const int chan = value("chan") ? static_cast<int>(pmt::to_long(value("chan"))) : -1;
        const int last = chan == -1 ? d_options.antennas - 1 : chan;
        for (int antenna = chan == -1 ? 0 : chan; antenna <= last; ++antenna) {
            if (freq && (pmt::to_double(freq) != d_radio.center(antenna) || value("direction"))) {
                tune(antenna, pmt::to_double(freq)); // untagged, as in gr-uhd
            }
            if (const auto gain = value("gain")) {
                d_radio.set_gain(antenna, pmt::to_double(gain));
            }
        }
        d_tag_next = d_tag_next || value("tag");
    }

    void overflow(double resume)
    {
        d_radio.skip_to(resume);
        d_tag_next = true;
        ++d_unreported_overflows;
        if (resume >= d_next_notice) {
            d_next_notice = resume + overflow_notice_time;
            const auto count = pmt::from_uint64(std::exchange(d_unreported_overflows, 0));
            message_port_pub(
                d_async_port,
                pmt::cons(pmt::intern("uhd_async_msg"),
                          pmt::dict_add(pmt::make_dict(), pmt::intern("overflows"), count)));
        }
    }

    //! How many samples precede the next outage, after skipping any that has begun.
    double samples_to_outage()
    {
        double samples = HUGE_VAL;
        for (const auto& [start, length] : d_options.outages) {
            const double to_start = std::round((start - d_radio.elapsed()) * d_radio.rate());
            const double to_end = std::round((start + length - d_radio.elapsed()) * d_radio.rate());
            if (to_start > 0) {
                samples = std::min(samples, to_start);
            } else if (to_end > 1e15) {
                return 0; // it never ends
            } else if (to_end > 0) {
                overflow(start + length);
                return samples_to_outage();
            }
        }
        return samples;
    }

    //! Seconds of samples that have reached the host and are not yet read.
    double backlog() const { return device_now() - d_options.latency - d_radio.elapsed(); }

    //! Waits as a streamer does. False if it times out.
    bool wait_for_packet(std::unique_lock<std::recursive_mutex>& lock)
    {
        if (samples_to_outage() > 0 && backlog() > transport_time) {
            overflow(device_now() + restart_time);
        }
        const double wait = std::max(packet_time - backlog(), d_busy_until - device_now());
        lock.unlock();
        sleep_for(std::clamp(wait, 0.0, receive_timeout));
        lock.lock();
        return wait <= receive_timeout;
    }

    int process(int noutput_items,
                gr_vector_int& /*ninput_items*/,
                gr_vector_const_void_star& /*input_items*/,
                gr_vector_void_star& output_items) override
    {
        std::unique_lock lock(d_mutex);
        if (d_options.paced && !wait_for_packet(lock)) {
            return 0;
        }
        double ready = std::min<double>(noutput_items, samples_to_outage());
        if (d_options.paced) {
            ready = std::clamp(std::ceil(backlog() * d_radio.rate()), 0.0, ready);
        }
        const auto count = static_cast<int>(ready);
        if (count > 0 && std::exchange(d_tag_next, false)) {
            const auto time = usrp::command_time(d_options.start_time, d_radio.elapsed());
            for (int port = 0; port < d_options.antennas; ++port) {
                for (const tag_t& tag : usrp::tag_set(
                         nitems_written(port), time, d_radio.rate(), d_radio.center(port))) {
                    add_item_tag(port, tag);
                }
            }
        }
        d_radio.receive(output_items.data(), count);
        return count;
    }

    mutable std::recursive_mutex d_mutex;
    kernel::simulated_radio d_radio;
    const kernel::simulated_radio_options& d_options;
    const pmt::pmt_t d_async_port = pmt::intern("async_msgs");
    std::optional<double> d_host_origin;
    std::optional<double> d_command_time;
    double d_busy_until = 0;
    bool d_tag_next = true;
    std::uint64_t d_unreported_overflows = 0;
    double d_next_notice = 0;
};

} // namespace

simulated_usrp::sptr simulated_usrp::make(const kernel::simulated_radio_options& options)
{
    return gnuradio::make_block_sptr<simulated_usrp_impl>(kernel::simulated_radio(options));
}

} // namespace gr::csl
