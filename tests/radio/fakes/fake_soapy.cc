// SPDX-License-Identifier: GPL-3.0-or-later
//
// A SoapySDR module with no hardware. It answers to driver=rtlsdr, with that driver's correction,
// stream arguments and clock that runs twice too fast; to driver=hackrf, with its gains and
// filter; to airspy, sdrplay, lime and bladerf, with theirs; and to driver=fake.
// Device arguments may also be given in FAKE_SOAPY_ARGS.
//
//   tone=HZ, crystal=PPM    a carrier, heard whenever it is in the band; how fast the LO runs
//   channels=N              receive channels (1)
//   block=N, queue=N        samples delivered at once (131072), and held for a slow reader (15
//   blocks) latency=SECONDS         from the antenna to the queue (0.002) tune_time, lock_time
//   seconds for which a retune blocks (0.005), and until it then takes hold overflow_at=SECONDS 0.4
//   s are lost; with `silent`, nothing says so unplug_at=SECONDS       reading fails from then on;
//   with `throws`, so does every other call absent                  it is not plugged in log=FILE
//   a line for each setting made
#include "fake_soapy_air.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <cstdio>
#include <fstream>

namespace fake {

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using names = std::vector<std::string>;

SoapySDR::ArgInfoList infos(const names& keys)
{
    SoapySDR::ArgInfoList list(keys.size());
    for (size_t i = 0; i < keys.size(); ++i) {
        list[i].key = keys[i];
        list[i].value = "false";
        list[i].type = SoapySDR::ArgInfo::BOOL;
    }
    return list;
}

class device : public SoapySDR::Device
{
public:
    explicit device(const Kwargs& args) : d_args(args)
    {
        const char* more = std::getenv("FAKE_SOAPY_ARGS");
        d_args.merge(SoapySDR::KwargsFromString(more != nullptr ? more : ""));
        if (has("absent")) {
            throw std::runtime_error("No RTL-SDR devices found!");
        }
        d_is_rtl = d_args["driver"] == "rtlsdr";
        d_is_hackrf = d_args["driver"] == "hackrf";
        const std::map<std::string, std::map<std::string, Range>> stages{
            {"hackrf", {{"LNA", {0, 40, 8}}, {"VGA", {0, 62, 2}}, {"AMP", {0, 14, 14}}}},
            {"airspy", {{"LNA", {0, 15}}, {"MIX", {0, 15}}, {"VGA", {0, 15}}}},
            {"sdrplay", {{"IFGR", {20, 59}}, {"RFGR", {0, 9}}}},
            {"fake", {{"TUNER", {0, 49.6}}}}};
        d_gains = stages.at(stages.count(d_args["driver"]) > 0 ? d_args["driver"] : "fake");
        d_bandwidth = is("lime") ? -1 : is("bladerf") ? 28e6 : 0;
        d_air.tone = number("tone", 915.3e6);
        d_air.latency = number("latency", 0.002);
        d_air.overflow_at = number("overflow_at", HUGE_VAL);
        d_air.reports_overflow = !has("silent");
        d_air.queue = number("queue", 15 << 17);
    }

    ~device() override { std::fputs("Reattached kernel driver\n", stderr); }

    size_t getNumChannels(int) const override { return number("channels", 1); }
    names listAntennas(int, size_t) const override { return {"RX"}; }
    bool hasHardwareTime(const std::string&) const override { return d_is_rtl; }

    RangeList getSampleRateRange(int, size_t) const override
    {
        if (d_is_rtl) {
            return {{225001, 300e3}, {900001, 3.2e6}};
        }
        return d_is_hackrf ? RangeList{{1e6, 20e6}} : RangeList{{500e3, 500e3}, {2.5e6, 2.5e6}};
    }
    void setSampleRate(int, size_t, double rate) override { d_air.rate = rate; }
    double getSampleRate(int, size_t) const override { return d_air.rate; }
    double getBandwidth(int, size_t) const override { return d_bandwidth; }
    void setBandwidth(int, size_t, double width) override { log("bandwidth", d_bandwidth = width); }
    RangeList getBandwidthRange(int, size_t) const override
    {
        if (d_is_hackrf) {
            return {{1.75e6, 1.75e6}, {2.5e6, 2.5e6}, {3.5e6, 3.5e6}, {7e6, 7e6}, {15e6, 15e6}};
        }
        return is("bladerf") ? RangeList{{200e3, 56e6}} : RangeList{};
    }

    names listFrequencies(int, size_t) const override
    {
        return d_is_rtl ? names{"RF", "CORR"} : names{"RF"};
    }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return {name == "RF" ? Range(24e6, 1764e6) : Range(-1000, 1000)};
    }
    void setFrequency(int, size_t, const std::string& name, double value, const Kwargs&) override
    {
        require_plugged_in();
        rest(number("tune_time", 0.005));
        (name == "RF" ? d_center : d_ppm) = std::trunc(value);
        log(name, std::trunc(value));
        d_air.tune(d_center * (1 + (number("crystal", 0) - d_ppm) * 1e-6), number("lock_time", 0));
    }
    double getFrequency(int, size_t, const std::string& name) const override
    {
        return name == "RF" ? d_center : d_ppm;
    }

    bool hasGainMode(int, size_t) const override { return d_is_rtl; }
    void setGainMode(int, size_t, bool automatic) override { log("agc", automatic); }
    names listGains(int, size_t) const override
    {
        names list;
        for (const auto& gain : d_gains) {
            list.push_back(gain.first);
        }
        return list;
    }
    Range getGainRange(int, size_t, const std::string& name) const override
    {
        return d_gains.at(name);
    }
    void setGain(int, size_t, const std::string& name, double gain) override { log(name, gain); }

    SoapySDR::ArgInfoList getSettingInfo() const override
    {
        if (is("bladerf")) {
            return infos({"biastee_rx"});
        }
        return infos(d_is_rtl ? names{"biastee"} : d_is_hackrf ? names{"bias_tx"} : names{});
    }
    void writeSetting(const std::string& key, const std::string& value) override
    {
        log(key, value);
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        return infos(d_is_rtl && !has("block") ? names{"bufflen", "buffers"} : names{});
    }
    Stream* setupStream(int,
                        const std::string&,
                        const std::vector<size_t>& channels,
                        const Kwargs& args) override
    {
        d_channels = channels.size();
        d_air.block =
            args.count("bufflen") ? std::stoi(args.at("bufflen")) / 2 : number("block", 1 << 17);
        return reinterpret_cast<Stream*>(this);
    }
    size_t getStreamMTU(Stream*) const override { return d_air.block; }
    int activateStream(Stream*, int, long long, size_t) override
    {
        d_air.begin();
        return 0;
    }
    int deactivateStream(Stream*, int, long long) override
    {
        require_plugged_in();
        return 0;
    }
    int readStream(
        Stream*, void* const* buffers, size_t room, int&, long long& time, long timeout_us) override
    {
        require_plugged_in();
        if (is_unplugged()) {
            return SOAPY_SDR_STREAM_ERROR;
        }
        time = static_cast<long long>(2e9 * d_air.elapsed());
        return d_air.read(buffers, d_channels, room, timeout_us * 1e-6);
    }

private:
    bool is(const std::string& driver) const { return d_args.at("driver") == driver; }
    bool has(const std::string& key) const { return d_args.count(key) > 0; }
    double number(const std::string& key, double otherwise) const
    {
        return has(key) ? std::stod(d_args.at(key)) : otherwise;
    }
    bool is_unplugged() const { return d_air.elapsed() > number("unplug_at", HUGE_VAL); }
    void require_plugged_in() const
    {
        if (has("throws") && is_unplugged()) {
            throw std::runtime_error("LIBUSB_ERROR_NO_DEVICE");
        }
    }

    template <typename Value>
    void log(const std::string& key, const Value& value) const
    {
        if (has("log")) {
            std::ofstream file(d_args.at("log"), std::ios::app);
            file.precision(15);
            file << key << ' ' << value << '\n';
        }
    }

    Kwargs d_args;
    bool d_is_rtl = false;
    bool d_is_hackrf = false;
    std::map<std::string, Range> d_gains;
    double d_bandwidth = 0; // it reads 0 or less until it is set
    air d_air;
    size_t d_channels = 1;
    double d_center = 100e6;
    double d_ppm = 0;
};

SoapySDR::KwargsList find(const Kwargs& args)
{
    return {args};
}
SoapySDR::Device* make(const Kwargs& args)
{
    return new device(args);
}

const SoapySDR::Registry rtlsdr("rtlsdr", find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry hackrf("hackrf", find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry airspy("airspy", find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry sdrplay("sdrplay", find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry lime("lime", find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry bladerf("bladerf", find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry other("fake", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace

} // namespace fake
