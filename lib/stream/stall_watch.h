// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <atomic>
#include <future>

namespace gr::csl {

//! Warns when a count of samples stops growing. A stalled radio never ends its stream, and no
//! block runs while it lasts, so only another thread can notice.
class stall_watch
{
public:
    stall_watch(const gr::logger_ptr& logger, const std::atomic<std::uint64_t>& samples)
        : d_watcher(std::async(std::launch::async, [logger, &samples, ended = d_end.get_future()] {
              std::uint64_t last = 0;
              bool warned = false;
              while (ended.wait_for(std::chrono::seconds(2)) == std::future_status::timeout) {
                  const std::uint64_t now = samples;
                  if (now > 0 && now == last && !warned) {
                      logger->warn("no samples for two seconds: the radio has stalled, and the "
                                   "last report is old");
                  }
                  warned = now == last;
                  last = now;
              }
          }))
    {
    }

    ~stall_watch() { d_end.set_value(); }

private:
    std::promise<void> d_end;
    std::future<void> d_watcher;
};

} // namespace gr::csl
