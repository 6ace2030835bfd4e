// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/cut.h"

#include <gnuradio/csl/kernel/extraction_options.h>

#include <map>
#include <set>

namespace gr::csl::kernel {

/*!
 * \brief Holds the samples that the list may yet ask for, and decides what to cut from them.
 *
 * It never waits for the list, so it cannot block the stream that the list is made from. Samples
 * and tracks may come in either order.
 */
class CSL_API cut_planner
{
public:
    explicit cut_planner(const extraction_options& options);

    void select(const signal_selection& selection) { d_selection = selection; }

    void append(const sample* const* rows, std::int64_t count);
    //! The next sample follows a gap or a retune, which no margin crosses.
    void mark_break() { d_breaks.insert(d_history.end()); }
    bool is_full() const { return d_history.end() - d_history.begin() >= d_capacity; }

    //! Returns the listed signals that will have no cut.
    //! \throws std::runtime_error if samples were lost and the stream is not live
    std::vector<signal> update(const tracks& now);
    //! The same for a list that comes with no tracks. Nothing is forgotten until memory is full.
    std::vector<signal> add(const signal& listed);
    //! No more tracks will come.
    void end_list();
    //! No more samples will come.
    void end_input() { d_input_has_ended = true; }
    //! Neither will: signals that are still on are cut as far as they are known.
    void interrupt() { d_input_has_ended = d_is_interrupted = true; }

    bool has_cut() const;
    std::optional<cut> next_cut();
    bool is_empty() const { return d_jobs.empty(); }
    //! Signals of which some or all was wanted, and was no longer held.
    std::uint64_t dropped() const { return d_dropped; }

private:
    struct job {
        cut next; //!< its bands are chosen with the first cut
        std::int64_t skip_before = 0;
        bool is_on = true;
        double room_hz = 0;
        std::int64_t room_due = 0; //!< the sample at which that is measured again

        bool has_begun() const { return next.number > 0; }
    };
    struct span {
        std::int64_t first = 0;
        std::int64_t last = 0;
    };

    void note(const signal& found, bool is_listed);
    std::vector<signal> review();
    double room_about(const signal& found) const;
    void skip_lost(job& work);
    void release();

    std::int64_t in_samples(double seconds) const;
    std::int64_t patience() const;
    std::int64_t seam(const passband& band) const;
    span unbroken(const signal& found) const;
    span wanted(const job& work) const;
    bool is_over(const job& work) const;
    std::optional<cut> plan(const job& work) const;

    extraction_options d_options;
    signal_selection d_selection;
    std::int64_t d_capacity; //!< samples of each antenna
    sample_history d_history;
    std::set<std::int64_t> d_breaks;
    std::map<std::uint64_t, job> d_jobs;
    std::deque<signal> d_lately_ended;
    double d_rate = 1;
    std::int64_t d_sensed = 0;
    std::int64_t d_complete = 0;
    std::int64_t d_overflowed = 0; //!< the memory limit has cost the samples before this one
    std::uint64_t d_dropped = 0;
    bool d_input_has_ended = false;
    bool d_is_interrupted = false;
};

} // namespace gr::csl::kernel
