// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <optional>

//! The few things that our blocks need and GNU Radio 3.10 has no public call for. No other file
//! touches the scheduler's own state.
namespace gr::csl::scheduler {

//! Once an input's writer has ended: the items that it still holds, history included. Without this
//! a block cannot tell a pause from the end, and what it holds back would be lost.
std::optional<int> items_before_end(const gr::block& block);

//! How many old items precede each input's new ones. GNU Radio 3.10.5 forgets them at unlock().
int history_items(const gr::block& block);

//! An object that start() makes anew and unlock() keeps, which alone tells the two apart.
std::shared_ptr<const void> placing(const gr::block& block);

//! False once the reader of output 0 has ended. The scheduler looks only when the buffer is full,
//! which never happens to a source that waits on a silent pipe, nor to a block that drops.
bool is_heard(const gr::block& block);

//! After a call with no output the scheduler waits until the next block has left its own work().
//! That would stall a live block just when it discards samples because the next one is slow.
void count_as_progress(gr::block& block);

//! The most messages waiting at any subscriber. Message queues have no bound, and a subscriber
//! cannot be asked to acknowledge. One without a handler may never read its queue.
std::size_t
message_backlog(gr::block& publisher, const pmt::pmt_t& port, bool also_without_handler = false);

} // namespace gr::csl::scheduler
