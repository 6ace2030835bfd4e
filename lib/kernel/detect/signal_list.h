// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/bearing_history.h"
#include "kernel/detect/track.h"

#include <gnuradio/csl/kernel/signal_lister.h>

#include <map>
#include <set>
#include <utility>

namespace gr::csl::kernel {

//! Report: gives measurements their units, kinds and bearings, leaves out what the user asked to,
//! and carries steady signals over gaps and retunes.
class signal_list
{
public:
    signal_list(kernel::settings settings, std::uint64_t& next_id);

    receiver known;
    std::optional<double> min_snr_db;
    signal_lister::locator locate;
    bool levels_in_dbm = false; //!< even with no offset in `known`

    void begin_capture(const stream_position& where);
    //! Takes the signals that have ended. \param samples the capture's length so far
    void enter(std::vector<measurement> ended, std::int64_t samples);
    //! Call it each period, if bearings are wanted.
    void follow_bearings(const std::vector<measurement>& on);
    //! Lists the steady signals that this capture has shown to be over.
    void drop_absent(const std::vector<measurement>& on);
    void end_stream();

    bool is_waiting() const { return !d_waiting.empty(); }
    std::vector<signal> unlisted(const std::vector<measurement>& on);
    std::vector<signal> take_listed() { return std::exchange(d_listed, {}); }

private:
    struct waiting {
        signal so_far;
        double samples_seen;
        double resolution_hz;
        double last_seen_s;
        std::uint64_t capture; //!< the first sample of the last one that showed it
        bearing_history bearings;
    };

    signal describe(const measurement& seen) const;
    bool is_wanted(const signal& found) const;
    bool continues(const waiting& earlier, const measurement& seen) const;
    void list(const signal& found, const bearing_history& bearings);
    void add_emitters(const signal& found, std::vector<signal>& emitters, std::vector<signal>& to);

    kernel::settings d_settings;
    std::uint64_t& d_next_id;
    stream_position d_capture;
    std::int64_t d_length = 0;
    std::vector<waiting> d_waiting;
    std::vector<signal> d_listed;
    std::set<std::pair<std::optional<double>, double>> d_tunings; // centre and rate
    bool d_is_first_visit = true;
    std::map<std::uint64_t, std::vector<signal>> d_emitters; // of the signals that are on
    std::map<std::uint64_t, bearing_history> d_bearings;     // likewise
};

} // namespace gr::csl::kernel
