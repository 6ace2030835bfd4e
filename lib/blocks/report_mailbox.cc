// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/report_mailbox.h"

#include "stream/keys.h"

#include <gnuradio/io_signature.h>

#include <utility>

namespace gr::csl {

report_mailbox::sptr report_mailbox::make()
{
    return gnuradio::make_block_sptr<report_mailbox>();
}

report_mailbox::report_mailbox()
    : gr::block("csl_report_mailbox", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
{
    message_port_register_in(keys::reports());
    set_msg_handler(keys::reports(), [this](const pmt::pmt_t& report) {
        constexpr std::size_t capacity = 128; // what a window can digest in one frame
        const std::lock_guard lock(d_mutex);
        d_contents.reports.push_back(report);
        if (d_contents.reports.size() > capacity) {
            d_contents.reports.pop_front();
            ++d_contents.forgotten;
        }
    });
}

report_mailbox::contents report_mailbox::take()
{
    const std::lock_guard lock(d_mutex);
    return {std::exchange(d_contents.reports, {}), d_contents.forgotten, d_contents.ended};
}

bool report_mailbox::start()
{
    const std::lock_guard lock(d_mutex);
    d_contents.ended = false;
    return true;
}

bool report_mailbox::stop()
{
    const std::lock_guard lock(d_mutex);
    d_contents.ended = true;
    return true;
}

} // namespace gr::csl
