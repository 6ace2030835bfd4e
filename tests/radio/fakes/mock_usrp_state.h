// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <uhd/exception.hpp>
#include <uhd/types/device_addr.hpp>
#include <uhd/types/time_spec.hpp>

#include <chrono>
#include <cmath>
#include <fstream>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

namespace mock {

using uhd::time_spec_t;

inline time_spec_t host_time()
{
    const auto since = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(since).count();
}

inline void rest(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

//! One motherboard's clock. Every second of the host's brings a pulse.
struct board_clock {
    time_spec_t offset = time_spec_t(0.0) - host_time();
    bool has_pulse = true;
    bool follows_master = false;

    static time_spec_t last_pulse() { return {host_time().get_full_secs(), 0.0}; }
};

//! What the property tree and the streamer share.
struct radio {
    explicit radio(const uhd::device_addr_t& given)
        : args(given), boards(given.cast<int>("boards", 1))
    {
    }

    const uhd::device_addr_t args;
    std::recursive_mutex lock;
    std::vector<board_clock> boards;
    time_spec_t command_time;
    double rate = 1e6;
    size_t streamed_channels = 1;
    bool is_unplugged = false;
    std::vector<std::pair<time_spec_t, double>> tunings{{host_time(), 100e6}}; // by host time

    double number(const std::string& key, double otherwise) const
    {
        return args.cast<double>(key, otherwise);
    }

    //! True if an argument such as no_pps=1 names this board.
    bool names(const std::string& key, int board) const { return number(key, -1) == board; }

    time_spec_t offset(int board = 0) const
    {
        return boards[boards[board].follows_master ? 0 : board].offset;
    }
    time_spec_t now(int board = 0) const { return host_time() + offset(board); }

    //! A B210 picks the highest clock that the streamer's channels allow.
    double master_clock() const
    {
        if (!args.has_key("b210") || args.has_key("master_clock_rate")) {
            return number("master_clock_rate", 200e6);
        }
        const double factor = std::exp2(std::floor(std::log2(61.44e6 / streamed_channels / rate)));
        return rate * (factor == 2 ? 1 : factor);
    }

    double center_at(const time_spec_t& time) const
    {
        auto last = tunings.rbegin();
        while (last + 1 != tunings.rend() && last->first + offset() > time) {
            ++last;
        }
        return last->second;
    }

    void require_plugged_in() const
    {
        if (is_unplugged) {
            throw uhd::io_error("usb rx6 transfer status: LIBUSB_TRANSFER_NO_DEVICE");
        }
    }

    //! Appends a line to the file that the argument `log` names.
    template <typename... Words>
    void log(const Words&... words) const
    {
        if (args.has_key("log")) {
            std::ofstream file(args["log"], std::ios::app);
            file.precision(15);
            ((file << words << ' '), ...) << '\n';
        }
    }
};

} // namespace mock
