// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/running_bearings.h"
#include "kernel/signals/sighting.h"

#include <gnuradio/csl/kernel/signal_lister.h>

#include <deque>
#include <set>
#include <utility>

namespace gr::csl::kernel::listing {

//! Turns sightings into signals: gives them their units, kinds and bearings, leaves out what the
//! user asked to, and carries steady ones over gaps and retunes.
class ledger
{
public:
    ledger(kernel::settings settings, id_source& ids);

    receiver known;
    std::optional<double> min_snr_db;
    signal_lister::locator locate;

    //! \param is_next_part the last stretch was cut only to list its long signals
    void begin_stretch(const stream_position& where, bool is_next_part);
    //! Notes a period, by its samples of the stretch, and whether the receiver clipped in it.
    void note_period(std::int64_t start, std::int64_t end, bool clipped);
    //! Takes the sightings that have ended, while those `on` have not.
    void enter(std::vector<sighting> ended, const std::vector<sighting>& on);
    //! Lists the steady signals that this stretch has shown to be over.
    void drop_absent(const std::vector<sighting>& on);
    void end_stretch();
    void end_stream();

    //! Whether `fine`, or the sightings lately entered, hold what the detector saw in channels.
    bool accounts_for(const sighting& coarse, const std::vector<sighting>& fine) const;

    bool is_waiting() const { return !d_waiting.empty(); }
    std::vector<signal> unlisted(const std::vector<sighting>& on);
    std::vector<signal> take_listed() { return std::exchange(d_listed, {}); }

private:
    struct waiting {
        signal so_far;
        double samples_seen;
        double resolution_hz;
        double last_seen_s;
        std::uint64_t stretch; //!< the first sample of the last one that showed it
    };

    signal describe(const sighting& seen, const std::vector<sighting>& on) const;
    std::vector<const sighting*> with_recent(const std::vector<sighting>& on) const;
    bool is_wanted(const signal& found) const;
    bool continues(const waiting& earlier, const sighting& seen) const;
    void list(const signal& found);

    kernel::settings d_settings;
    id_source& d_ids;
    stream_position d_stretch;
    std::int64_t d_length = 0;
    std::deque<std::pair<std::int64_t, std::int64_t>> d_clipped;
    std::deque<sighting> d_recent; // may yet prove to be the cause of an artefact
    std::vector<waiting> d_waiting;
    std::vector<signal> d_listed;
    std::set<std::pair<std::optional<double>, double>> d_tunings; // centre and rate
    bool d_is_first_visit = true;
    running_bearings d_bearings;
};

} // namespace gr::csl::kernel::listing
