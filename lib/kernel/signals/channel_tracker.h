// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/sighting.h"
#include "kernel/signals/spectrum_shape.h"

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/kernel/settings.h>

namespace gr::csl::kernel::listing {

//! Follows transmissions through one stretch of detections, a channel by a period at a time.
class channel_tracker
{
public:
    channel_tracker(kernel::settings settings, id_source& ids);

    //! Takes the next period, of so many samples, and returns the signals that did not go on.
    std::vector<sighting> add(std::int64_t samples, const detection& found);
    std::vector<sighting> on() const;
    //! Ends the stretch.
    std::vector<sighting> finish();
    //! Samples of the stretch before which no further signal can start.
    std::int64_t complete() const;

private:
    struct track {
        sighting sums;  //!< its times, and its covariance summed over its samples
        range channels; //!< in the last period that showed it
        float peak = 0; //!< its strongest channel's usual power
        int periods = 0;
        double evidence = 0;
        double samples = 0;
        std::vector<double> energy; //!< for each channel, less the noise's
        std::vector<double> noise_energy;
    };

    std::vector<range> find_runs(const detection& found) const;
    track& track_for(range run, float peak);
    void extend(track& signal, range run, const detection& found);
    bool is_hidden(const track& signal, const detection& found) const;
    sighting measure(const track& signal) const;

    kernel::settings d_settings;
    id_source& d_ids;
    std::vector<track> d_tracks;
    std::vector<float> d_power;
    std::int64_t d_start = 0; // of the period in hand
    std::int64_t d_end = 0;
};

} // namespace gr::csl::kernel::listing
