// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/tag_follower.h"

#include <algorithm>

namespace gr::csl {

tag_follower::run tag_follower::next(guarded_block& block, const gr_vector_int& ninput_items)
{
    if (d_run != block.runs()) {
        d_run = block.runs();
        if (block.is_resumed()) {
            d_clock.resume(d_head);
        } else {
            d_clock = d_fresh_clock;
        }
        d_first_unread = 0;
    }
    const std::uint64_t head = block.nitems_read(0);
    d_head = head;
    std::uint64_t end = head + *std::min_element(ninput_items.begin(), ninput_items.end());
    d_head_tags.clear();
    for (int port = 0; port < static_cast<int>(ninput_items.size()) && head < end; ++port) {
        block.get_tags_in_range(d_port_tags, port, head, end);
        for (const tag_t& tag : d_port_tags) {
            if (tag.offset > head) {
                end = std::min(end, tag.offset);
            } else if (head >= d_first_unread) {
                d_head_tags.push_back({port, tag});
            }
        }
    }

    run result;
    result.length = static_cast<int>(end - head);
    d_clock.describe(head, result.start);
    if (!d_head_tags.empty()) {
        const double expected = result.start.time;
        d_first_unread = head + 1;
        result.tagged = true;
        result.change = d_clock.apply(d_head_tags.cbegin(), d_head_tags.cend());
        d_clock.describe(head, result.start);
        result.jump = head == 0 ? 0 : result.start.time - expected;
    }
    return result;
}

void reserve_outputs(gr::block& block, long items)
{
    for (int port = 0; port < block.output_signature()->max_streams(); ++port) {
        block.set_min_output_buffer(port, items);
    }
}

void pass_samples(const gr_vector_const_void_star& inputs, gr_vector_void_star& outputs, int count)
{
    for (std::size_t port = 0; port < inputs.size(); ++port) {
        std::copy_n(static_cast<const gr_complex*>(inputs[port]),
                    count,
                    static_cast<gr_complex*>(outputs[port]));
    }
}

} // namespace gr::csl
