// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/csl/api.h>

#include <functional>
#include <mutex>
#include <string>

namespace gr::csl {

/*!
 * \brief A block whose faults end the stream, and which knows when a run begins and ends.
 *
 * An exception that escaped would hang top_block::wait(). A run begins at each start() and each
 * unlock() of the flowgraph: GNU Radio then empties the buffers and counts items from 0 again.
 */
class CSL_API guarded_block : public gr::block
{
public:
    //! Why the block stopped early in this run; empty if it did not.
    std::string error() const;
    //! How many runs have begun. Only for the block's own thread.
    std::uint64_t runs() const { return d_runs; }
    //! True if this run began at an unlock(), so that the same stream goes on after a gap.
    bool is_resumed() const { return d_resumed; }

    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;

    // For the objects that read and write a block's tags.
    using gr::block::add_item_tag;
    using gr::block::get_tags_in_range;

protected:
    guarded_block(const std::string& name,
                  gr::io_signature::sptr inputs,
                  gr::io_signature::sptr outputs);

    //! general_work(), but free to throw.
    virtual int process(int noutput_items,
                        gr_vector_int& ninput_items,
                        gr_vector_const_void_star& input_items,
                        gr_vector_void_star& output_items) = 0;

    //! Called before a run's first process(). Forget the last run's stream here.
    virtual void begin_run() {}
    //! Called before every process(), to take up what other threads have set.
    virtual void take_changes() {}

    /*!
     * \brief In a constructor, asks for end_run(), in place of a forecast() of the block's own.
     * \param items the fewest on each input that process() can use
     */
    void work_in_steps_of(int items);
    //! Called when the input has ended. Messages sent from here arrive, unless the run
    //! is_resumed().
    virtual void end_run() {}
    //! Runs the action, and keeps what it throws for error(). For stop(), which must not throw.
    void guard(const std::function<void()>& action);

private:
    std::uint64_t position();
    void begin();
    bool input_has_ended() const;
    void fail(const std::exception& fault);
    int work_on(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items);

    mutable std::mutex d_error_mutex;
    std::string d_error;
    std::uint64_t d_runs = 0;
    std::uint64_t d_position = 0;
    bool d_run_begins = true;
    bool d_resumed = false;
    bool d_run_ended = false;
    std::weak_ptr<const void> d_scheduled_as;
    int d_step = 0;
    int d_history = 0; // old items before each input's first new one
};

} // namespace gr::csl
