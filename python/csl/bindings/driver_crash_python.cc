// SPDX-License-Identifier: GPL-3.0-or-later

// A driver whose device is unplugged throws from stop(). GNU Radio calls that in a destructor, so
// the process would end at once, with its files half written. This holds that thread instead.
#include "bindings.h"

#include <chrono>
#include <exception>
#include <mutex>
#include <thread>

namespace gr::csl::bindings {

namespace {

constexpr std::chrono::seconds time_to_finish{30};

struct crash_guard {
    std::thread::id owner = std::this_thread::get_id();
    std::terminate_handler usual = nullptr;
    std::mutex mutex;
    std::string cause;
};

crash_guard& guard()
{
    static crash_guard only;
    return only;
}

std::string current_cause()
{
    try {
        if (const auto fault = std::current_exception()) {
            std::rethrow_exception(fault);
        }
    } catch (const std::exception& fault) {
        return fault.what();
    } catch (...) {
        return "an unknown exception";
    }
    return "a thread was terminated";
}

[[noreturn]] void hold_thread()
{
    if (std::this_thread::get_id() != guard().owner) {
        {
            const std::lock_guard lock(guard().mutex);
            guard().cause = current_cause();
        }
        std::this_thread::sleep_for(time_to_finish);
    }
    guard().usual();
    std::abort();
}

void outlive_crashes()
{
    if (guard().usual == nullptr) {
        guard().usual = std::set_terminate(hold_thread);
    }
}

py::bytes crash()
{
    const std::lock_guard lock(guard().mutex);
    return guard().cause;
}

const bool added = add([](py::module& module, py::module& /*kernels*/) {
    module.def("outlive_driver_crashes",
               &outlive_crashes,
               "From now on, a fatal exception on another thread leaves this one time to finish.");
    module.def("driver_crash", &crash, "The text of such an exception; empty if there was none.");
});

} // namespace

} // namespace gr::csl::bindings
