// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/csl/api.h>

#include <mutex>
#include <string>

namespace gr::csl {

//! A block whose faults end the stream. An exception that escaped would hang top_block::wait().
class CSL_API guarded_block : public gr::block
{
public:
    //! Why the block stopped early; empty if it did not.
    std::string error() const;

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;

protected:
    guarded_block(const std::string& name,
                  gr::io_signature::sptr inputs,
                  gr::io_signature::sptr outputs);

    //! general_work(), but free to throw.
    virtual int process(int noutput_items,
                        gr_vector_int& ninput_items,
                        gr_vector_const_void_star& input_items,
                        gr_vector_void_star& output_items) = 0;

private:
    mutable std::mutex d_error_mutex;
    std::string d_error;
};

} // namespace gr::csl
