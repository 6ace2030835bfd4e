// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/carriers.h"
#include "kernel/signals/transmission.h"

#include <gnuradio/csl/kernel/signal.h>

#include <utility>

namespace gr::csl::kernel::listing {

//! Follows transmissions through one stretch of full-rate samples, on a grid of its own.
class sample_tracker
{
public:
    //! \param rate Hz
    sample_tracker(const kernel::settings& settings, double rate, id_source& ids);

    //! \param share of the band, about its centre; it holds from the next stretch
    void set_passband(double share);
    //! Whether the detector finds most of the band free, which tells a step in gain from a signal.
    void set_band_free(bool is_free) { d_band_free = is_free; }

    void set_thorough(bool is_thorough) { d_window.is_thorough = is_thorough; }

    //! Takes a row of whole segments for each antenna.
    void add(const std::vector<const sample*>& rows, std::int64_t samples);
    std::vector<sighting> take_ended() { return std::exchange(d_ended, {}); }
    std::vector<sighting> on() const;
    //! Ends the stretch.
    std::vector<sighting> finish();
    //! Samples of the stretch before which no further signal can start.
    std::int64_t complete() const;

    //! Fills in the spectra of about the last so many samples, as power in `width` cycles a sample.
    void describe_spectrum(std::int64_t samples, double width, double offset_db, tracks& now);

private:
    void learn_background();
    void search_window(int frames);
    void link(const std::vector<piece>& pieces);
    transmission* find_continued(const piece& next, double least_fit);
    bool fills_band(const transmission& signal) const;
    void close(std::int64_t quiet_since);

    double d_rate;
    id_source& d_ids;
    spectrogram d_grid;
    pause_rule d_pauses;
    range d_passband;
    background d_background;
    box_search d_search;
    window d_window;
    carriers d_carriers;
    std::vector<transmission> d_on;
    std::vector<sighting> d_ended;
    bool d_learned = false;
    bool d_band_free = true;
    std::int64_t d_samples = 0;
    std::int64_t d_searched = 0; // frames
};

} // namespace gr::csl::kernel::listing
