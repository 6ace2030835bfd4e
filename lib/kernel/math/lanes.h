// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::csl::kernel {

//! Shares items between the calling thread and some helpers. The caller never waits for a helper
//! to get a core, only for an item that it has begun.
class lanes
{
public:
    using task = std::function<void(int lane, int item)>;
    static constexpr int most = 8;

    lanes() = default;
    ~lanes();

    //! How many lanes the cores allow and this many samples, in this many items, repay waking.
    static int worth_using(std::ptrdiff_t samples, int items);
    //! \param first_job for the calling thread, while the helpers begin; or null
    void run(int items, int count, const task& work, const std::function<void()>& first_job = {});

private:
    void take_items(int lane, const std::function<void()>& first_job = {});
    void help();

    std::mutex d_mutex;
    std::condition_variable d_changed;
    const task* d_task = nullptr;
    int d_items = 0;
    std::atomic<int> d_next{0};
    std::atomic<int> d_invited{0};
    std::atomic<int> d_helping{0};
    bool d_closing = false;
    std::exception_ptr d_fault;
    std::vector<std::thread> d_helpers;
};

} // namespace gr::csl::kernel
