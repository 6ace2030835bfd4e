// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

namespace gr::csl::kernel {

//! Shares items between the calling thread and one helper. The caller never waits for the helper
//! to get a core, only for an item that it has begun.
class two_lanes
{
public:
    using task = std::function<void(int lane, int item)>;

    two_lanes() = default;
    ~two_lanes();

    //! \param samples in all the items, which decides whether the helper is worth waking
    void run(int items, std::ptrdiff_t samples, const task& work);

private:
    void take_items(int lane);
    void help();

    std::mutex d_mutex;
    std::condition_variable d_changed;
    const task* d_task = nullptr;
    int d_items = 0;
    std::atomic<int> d_next{0};
    bool d_invited = false;
    bool d_helping = false;
    bool d_closing = false;
    std::exception_ptr d_fault;
    std::thread d_helper;
};

} // namespace gr::csl::kernel
