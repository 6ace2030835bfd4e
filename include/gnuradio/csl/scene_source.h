// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/scene.h>

namespace gr::csl {

/*!
 * \brief Plays a simulated scene, one output per antenna, tagged as a USRP Source tags it.
 *
 * As each period begins, the port `truth` sends a dictionary of its `sample`, `samples` and
 * `occupied`, which mean what they do in a detector's report.
 */
class CSL_API scene_source : public guarded_block
{
public:
    using sptr = std::shared_ptr<scene_source>;

    //! \param periods how many sensing periods to play; 0 never ends
    static sptr make(const kernel::settings& settings,
                     const kernel::scene_options& options = {},
                     std::int64_t periods = 0);

    //! Plays the scene at the rate and centre of \p settings from the next sample on, and tags
    //! that. \throws std::invalid_argument if the sizes differ, or the scene does not fit the new
    //! band
    virtual void retune(const kernel::settings& settings) = 0;

    //! Answers for the truth of any period at the first tuning, also while the block runs.
    virtual const kernel::scene& scene() const = 0;

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
