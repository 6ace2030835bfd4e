// SPDX-License-Identifier: GPL-3.0-or-later
//
// A USRP with no hardware, which the real libuhd loads through UHD_MODULE_PATH. It shows that we
// drive UHD correctly, not that a radio behaves so. Its device arguments may also be given in
// MOCK_USRP_ARGS, for flowgraphs that state none.
//
//   tone=HZ                 a carrier, heard whenever it is in the band
//   channels=N, boards=N    receive channels on each board (4), and boards (1)
//   buffer=SECONDS          how far the reader may lag before an overflow (0.5)
//   overflow_at=SECONDS     one overflow; stall_at: no more samples; unplug_at: every call throws
//   hangs                   once it has stalled, stopping it never returns
//   b210                    its master clock follows the streamer, and stretches a time set earlier
//   twinrx, n210            a TwinRX's names and filter; an N210's clock and time sources
//   no_pps=B, no_ref=B, no_gps=B, no_mimo=B, no_lo=B   board B lacks that pulse or lock
//   absent, busy            it is not found; it cannot be opened
//   log=FILE                a line for each setting made
#include "mock_usrp_streamer.h"

#include <uhd/device.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include <algorithm>

namespace mock {

namespace {

using names = std::vector<std::string>;

uhd::device_addr_t with_environment(uhd::device_addr_t args)
{
    const char* more = std::getenv("MOCK_USRP_ARGS");
    args.update(uhd::device_addr_t(more != nullptr ? more : ""), false);
    return args;
}

class usrp : public uhd::device
{
public:
    explicit usrp(const uhd::device_addr_t& args) : d_radio(std::make_shared<radio>(args))
    {
        if (args.has_key("busy")) {
            throw uhd::runtime_error("the device is claimed by another process");
        }
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Mock");
        for (d_board = 0; d_board < static_cast<int>(d_radio->boards.size()); ++d_board) {
            add_motherboard();
            add_references();
            add_clock();
            uhd::usrp::subdev_spec_t spec;
            for (int channel = 0; channel < args.cast<int>("channels", 4); ++channel) {
                add_channel(std::to_string(channel));
                spec.emplace_back("A", std::to_string(channel));
            }
            put("rx_subdev_spec", spec)
                .add_coerced_subscriber([state = d_radio](const auto& given) {
                    state->log("subdev", given.to_string());
                });
        }
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        const double before = d_radio->master_clock();
        d_radio->streamed_channels = std::max<size_t>(1, args.channels.size());
        if (d_radio->args.has_key("b210") && d_radio->rate * d_radio->streamed_channels > 61.44e6) {
            throw uhd::value_error("the master clock exceeds its maximum for these channels");
        }
        // The clock may change, but the count of its ticks stays.
        const double stretch = before / d_radio->master_clock();
        d_radio->boards[0].offset += time_spec_t(d_radio->now().get_real_secs() * (stretch - 1));
        d_radio->log("streamer", args.otw_format);
        return std::make_shared<streamer>(d_radio, d_radio->streamed_channels);
    }
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t&) override
    {
        throw uhd::not_implemented_error("the mock only receives");
    }
    bool recv_async_msg(uhd::async_metadata_t&, double) override { return false; }

private:
    template <typename T>
    uhd::property<T>& put(const std::string& path, const T& value)
    {
        return _tree->create<T>("/mboards/" + std::to_string(d_board) + "/" + path).set(value);
    }

    template <typename T>
    uhd::property<T>& put_logged(const std::string& path, const T& value, const std::string& label)
    {
        return put(path, value).add_coerced_subscriber([state = d_radio, label](const T& given) {
            state->log(label, given);
        });
    }

    void put_choice(const std::string& path, const names& options, const std::string& label)
    {
        put(path + "/options", options);
        put(path + "/value", options[0]).add_desired_subscriber([=](const std::string& name) {
            if (std::count(options.begin(), options.end(), name) == 0) {
                throw uhd::value_error("there is no choice " + name);
            }
            d_radio->log(label, name);
        });
    }

    void put_lock(const std::string& path, const std::string& lacked)
    {
        put(path,
            uhd::sensor_value_t(path, !d_radio->names(lacked, d_board), "locked", "unlocked"));
    }

    void add_motherboard()
    {
        put<std::string>("name", "Mock");
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["name"] = "mock";
        eeprom["serial"] = "0";
        put("eeprom", eeprom);
        put("tick_rate", 0.0).set_publisher([state = d_radio] { return state->master_clock(); });
        put("tx_subdev_spec", uhd::usrp::subdev_spec_t());
        put("dboards/A/rx_eeprom", uhd::usrp::dboard_eeprom_t());
        put<std::string>("rx_codecs/A/name", "ADC");
        put("rx_codecs/A/gains", 0);
    }

    void add_references()
    {
        const std::string board = std::to_string(d_board);
        names clocks{"internal", "external", "gpsdo"}, pulses = clocks;
        if (d_radio->args.has_key("n210")) {
            clocks.push_back("mimo");
            pulses = {"none", "external", "_external_", "mimo", "gpsdo"};
            put_lock("sensors/mimo_locked", "no_mimo");
        }
        put_choice("clock_source", clocks, "clock_source " + board);
        put_choice("time_source", pulses, "time_source " + board);
        _tree->access<std::string>("/mboards/" + board + "/time_source/value")
            .add_coerced_subscriber([state = d_radio, index = d_board](const std::string& name) {
                state->boards[index].follows_master = name == "mimo";
                state->boards[index].has_pulse = name != "mimo" && !state->names("no_pps", index);
            });
        put_lock("sensors/ref_locked", "no_ref");
        put_lock("sensors/gps_locked", "no_gps");
        // With a fix it is far from the host's time, so that a test can tell the two apart.
        const int gps_time = d_radio->names("no_gps", d_board) ? 1'136'073'600 : 1'700'000'000;
        put("sensors/gps_time", uhd::sensor_value_t("GPS time", gps_time, "seconds"));
    }

    void add_clock()
    {
        const auto state = d_radio;
        const int board = d_board;
        put("time/now", time_spec_t())
            .set_publisher([=] { return state->now(board); })
            .add_coerced_subscriber([=](const time_spec_t& time) {
                state->log("time_now", board);
                state->boards[board].offset = time - host_time();
            });
        put("time/pps", time_spec_t())
            .set_publisher([=] {
                return state->boards[board].has_pulse
                           ? board_clock::last_pulse() + state->offset(board)
                           : time_spec_t();
            })
            .add_coerced_subscriber([=](const time_spec_t& time) {
                state->log("time_pps", board);
                state->boards[board].offset = time - board_clock::last_pulse() - 1.0;
            });
        put("time/cmd", time_spec_t()).add_coerced_subscriber([=](const time_spec_t& time) {
            state->command_time = time;
        });
    }

    void add_channel(const std::string& name)
    {
        const auto state = d_radio;
        const std::string dsp = "rx_dsps/" + name, front = "dboards/A/rx_frontends/" + name;
        const bool twinrx = state->args.has_key("twinrx");
        put(dsp + "/rate/range", uhd::meta_range_t(200e3, 200e6));
        _tree->create<double>("/mboards/" + std::to_string(d_board) + "/" + dsp + "/rate/value")
            .set_coercer([state](double rate) {
                const bool exact = state->args.has_key("b210");
                return state->rate = exact ? rate : 200e6 / std::round(200e6 / rate);
            })
            .set(1e6);
        put(front + "/freq/range", uhd::meta_range_t(50e6, 6e9));
        auto& lo = put(front + "/freq/value", 100e6).set_coercer([](double center) {
            return std::clamp(center, 50e6, 6e9);
        });
        put(dsp + "/freq/range", uhd::meta_range_t(-100e6, 100e6));
        // UHD sets the LO and then the digital shift, which wraps at the master clock.
        put(dsp + "/freq/value", 0.0).add_coerced_subscriber([state, name, &lo](double shift) {
            const std::lock_guard guard(state->lock);
            const bool timed = state->command_time != time_spec_t();
            state->log("tune", name, lo.get(), shift, timed ? "timed" : "untimed");
            state->tunings.emplace_back(
                std::max(host_time(), state->command_time - state->offset()),
                lo.get() - std::remainder(shift, state->master_clock()));
        });
        put<std::string>(front + "/name", twinrx ? "TwinRX RX" + name : "Mock RX");
        put<std::string>(front + "/connection", "IQ");
        put(front + "/use_lo_offset", false);
        put(front + "/gains/PGA/range", uhd::meta_range_t(0, 76, 1));
        put_logged(front + "/gains/PGA/value", 0.0, "gain " + name);
        put_choice(front + "/antenna", {"RX2", "RX1", "TX/RX"}, "antenna " + name);
        put(front + "/bandwidth/range", uhd::meta_range_t(200e3, 80e6));
        put(front + "/bandwidth/value", state->number("filter", twinrx ? 80e6 : 56e6));
        put_lock(front + "/sensors/lo_locked", "no_lo");
        if (twinrx) {
            const names sources{"internal", "external", "companion", "reimport"};
            put_choice(front + "/los/all/source", sources, "lo_source " + name);
            put_logged(front + "/los/all/export", false, "lo_export " + name);
        }
    }

    std::shared_ptr<radio> d_radio;
    int d_board = 0; // the one being built
};

const bool registered = [] {
    uhd::device::register_device(
        [](const uhd::device_addr_t& hint) {
            const bool found =
                hint.get("type", "mock") == "mock" && !with_environment(hint).has_key("absent");
            return uhd::device_addrs_t(found ? 1 : 0, uhd::device_addr_t("type=mock"));
        },
        [](const uhd::device_addr_t& args) {
            return std::make_shared<usrp>(with_environment(args));
        },
        uhd::device::USRP);
    return true;
}();

} // namespace

} // namespace mock
