// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>
#include <gnuradio/csl/kernel/signal.h>

#include <deque>
#include <mutex>

namespace gr::csl::kernel {

//! Where an array is, and which way it points, against time. Threads may share it.
class CSL_API array_path
{
public:
    enum class kind {
        stated, //!< each fix holds until the next
        logged, //!< nothing is known far from a fix
        live    //!< likewise, and the fixes come as they are made, on the computer's clock
    };

    explicit array_path(kind how) : d_kind(how) {}

    bool is_live() const { return d_kind == kind::live; }
    //! \param where none from when it is unknown
    void add(double time_s, std::optional<position_fix> where);
    std::optional<position_fix> at(double time_s) const;
    //! Gives a signal its position and true bearing. \param lead_s of this clock over the signal's
    void place(signal& found, double lead_s) const;

private:
    struct entry {
        double time_s;
        std::optional<position_fix> where;
    };

    const kind d_kind;
    mutable std::mutex d_mutex;
    std::deque<entry> d_entries;
};

} // namespace gr::csl::kernel
