// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sampler/model_check.h"

#include <gnuradio/csl/period.h>

namespace gr::csl {

//! Keeps track of where a stream of sub-samples is in its sampler's period.
class chip_phase
{
public:
    //! \param offset of the stream's first sub-sample; unset, it is found from the signals
    chip_phase(const kernel::settings& settings, std::optional<std::int64_t> offset);

    //! Back to the stream's start. After a break of unknown length, the offset must be found.
    void restart(bool follows_break);
    //! The chips ran on while so many sub-samples were lost.
    void note_gap(double lost);

    //! The sub-samples that align() wants to see.
    int lookahead() const { return d_lookahead; }
    //! Checks the rows, which start at this item of the stream, and returns how many items to skip
    //! to reach the start of the chips.
    int align(const std::vector<const kernel::sample*>& rows, int count, std::uint64_t item);
    period::fit fit() const;

private:
    int wrapped(std::int64_t offset) const;

    kernel::model_check d_check;
    int d_places;
    int d_lookahead;
    std::optional<std::int64_t> d_stated;
    int d_offset = 0;
    bool d_is_known = false;
    bool d_may_move = false;
    period::fit d_fault = period::fit::good;
};

} // namespace gr::csl
