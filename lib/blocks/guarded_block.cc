// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/guarded_block.h>

#include <gnuradio/block_detail.h>

namespace gr::csl {

guarded_block::guarded_block(const std::string& name,
                             gr::io_signature::sptr inputs,
                             gr::io_signature::sptr outputs)
    : gr::block(name, std::move(inputs), std::move(outputs))
{
    // The default would copy every port's tags to every other, at rounded offsets.
    set_tag_propagation_policy(TPP_DONT);
}

std::string guarded_block::error() const
{
    const std::lock_guard lock(d_error_mutex);
    return d_error;
}

int guarded_block::general_work(int noutput_items,
                                gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    try {
        const bool has_input = !input_items.empty();
        const std::uint64_t read = has_input ? nitems_read(0) : 0;
        const int produced = process(noutput_items, ninput_items, input_items, output_items);
        // After a call with no output the scheduler waits until the next block has left its own
        // work(), which would stop a block that is discarding samples because that one is slow.
        if (has_input && !output_items.empty() && nitems_read(0) > read) {
            detail()->d_produce_or |= 1;
        }
        return produced;
    } catch (const std::exception& fault) {
        d_logger->error("{:s}", fault.what());
        const std::lock_guard lock(d_error_mutex);
        d_error = fault.what();
        return WORK_DONE;
    }
}

} // namespace gr::csl
