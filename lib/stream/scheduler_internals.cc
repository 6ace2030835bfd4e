// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/scheduler_internals.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

namespace gr::csl::scheduler {

// nmsgs() is public, but the lock that it needs is not. An explicit instantiation may name it.
gr::thread::mutex& queue_mutex(gr::basic_block& block);

template <gr::thread::mutex gr::basic_block::*Mutex>
struct queue_mutex_access {
    friend gr::thread::mutex& queue_mutex(gr::basic_block& block) { return block.*Mutex; }
};
template struct queue_mutex_access<&gr::basic_block::mutex>;

std::optional<int> items_before_end(const gr::block& block)
{
    std::optional<int> fewest;
    const auto detail = block.detail();
    for (int port = 0; port < detail->ninputs(); ++port) {
        const auto input = detail->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        if (input->done()) {
            const int items = input->items_available();
            fewest = std::min(fewest.value_or(items), items);
        }
    }
    return fewest;
}

int history_items(const gr::block& block)
{
    const auto input = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    const std::uint64_t unread = input->buffer()->nitems_written() - input->nitems_read();
    return std::max(0, input->items_available() - static_cast<int>(unread));
}

std::shared_ptr<const void> placing(const gr::block& block)
{
    return block.detail();
}

bool is_heard(const gr::block& block)
{
    const auto output = block.detail()->output(0);
    const gr::thread::scoped_lock lock(*output->mutex());
    return !output->done();
}

void count_as_progress(gr::block& block)
{
    block.detail()->d_produce_or |= 1;
}

std::size_t message_backlog(gr::block& publisher, const pmt::pmt_t& port, bool also_without_handler)
{
    std::size_t most = 0;
    for (auto rest = publisher.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const auto reader = std::dynamic_pointer_cast<gr::block>(
            global_block_registry.block_lookup(pmt::caar(rest)));
        if (reader) {
            const gr::thread::scoped_lock lock(queue_mutex(*reader));
            if (also_without_handler || !reader->empty_handled_p(pmt::cdar(rest))) {
                most = std::max(most, reader->nmsgs(pmt::cdar(rest)));
            }
        }
    }
    return most;
}

} // namespace gr::csl::scheduler
