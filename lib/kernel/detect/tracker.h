// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/grouping.h"
#include "kernel/math/power_loops.h"

#include <deque>
#include <list>
#include <utility>

namespace gr::csl::kernel {

struct tracker_options {
    double rate = 1;            //!< Hz
    std::optional<double> hang; //!< seconds; unset, it follows the signal's bandwidth
    double evidence = 0;        //!< the log-likelihood ratio at which a box is a signal
    raster channels;
};

//! Track: joins a grid's cells into transmissions, with bounded memory and delay.
class tracker
{
public:
    //! \param next_id counts the entries of all the trackers of a run
    tracker(grid& cells, std::uint64_t& next_id) : d_grid(cells), d_next_id(next_id) {}

    tracker_options options;

    //! Takes the frames that the grid has gained.
    void advance();
    //! Ends every signal, as the capture has ended after so many samples.
    void finish(std::int64_t samples);
    //! Says that the receiver clipped during these samples.
    void note_clipping(const interval& samples);

    bool is_finished() const { return d_samples.has_value(); }
    std::vector<measurement> on() const;
    std::vector<measurement> take_ended() { return std::exchange(d_ended, {}); }
    //! No signal that is not on, or ended, starts before this frame.
    frame complete() const;

private:
    using place = std::list<signal_track>::iterator;

    struct sight {
        double level;
        int cells;
    };

    void follow(signal_track& signal);
    static bool follow_gain(signal_track& signal, double mean, float gain);
    std::optional<sight> look(const signal_track& signal,
                              const row_summary& row,
                              const std::vector<int>& sides,
                              frame t) const;
    void claim(signal_track& signal, frame start, frame stop);
    double flanks(const std::vector<int>& bins, frame t) const;
    std::vector<int> flank_bins(const signal_track& signal) const;
    bool is_clipping(const box& cells) const;
    void detect();
    bool is_signal(const box& fitted) const;
    bool is_impulse(const box& fitted, double level) const;
    void start_track(box fitted);
    place join_pieces(place signal);
    void merge(signal_track& whole, const signal_track& piece, bool widens);
    void fit_core(signal_track& signal) const;
    void time(signal_track& signal) const;
    void review(bool is_last);
    bool close(place signal);
    double hang(const signal_track& signal) const;
    signal_track::outline outline(const signal_track& signal) const;
    measurement measure(const signal_track& signal, const signal_track::outline& shape) const;
    std::string cause_of(const signal_track& signal) const;

    grid& d_grid;
    std::uint64_t& d_next_id;
    std::list<signal_track> d_tracks;
    std::deque<signal_track> d_listed; // lately, and may yet prove to be the cause of another
    std::deque<interval> d_clipping;
    std::vector<measurement> d_ended;
    std::optional<std::int64_t> d_samples; // once the capture has ended
};

} // namespace gr::csl::kernel
