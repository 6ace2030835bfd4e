// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/batch.h"
#include "kernel/detect/channel_grid.h"
#include "kernel/detect/fine_grid.h"
#include "kernel/detect/signal_list.h"
#include "kernel/detect/tracker.h"

#include <gnuradio/csl/kernel/array_detector.h>

namespace gr::csl::kernel {

/*!
 * \brief The engine's steps from the cells to the list.
 *
 * One tracker reads the spectrogram, where there is one. Another reads the channel decisions that
 * the first does not explain: all of them under compression, and at the full rate those on signals
 * too faint or too wide to stand out in single bins.
 */
struct signal_lister::state {
    explicit state(const kernel::settings& sizes) : settings(sizes), list(sizes, next_id) {}

    void begin_period(const stream_position& where);
    //! Where the engine puts its spectra.
    spectrogram& spectra(const std::vector<cell>& cells, int batch_segments);
    void take_batch(const batch& samples, const std::vector<impulse>& impulses);
    bool knows_antennas() const { return !now->fine || now->fine->cells.floor.is_known(); }
    void take_antennas(const antenna_noise& found);
    void track_fine_cells(bool capture_has_ended);
    tracks end_period(const detection& found, bool clipped, bool in_full);
    void end_capture();

    template <typename Grid>
    struct scale {
        template <typename... Arguments>
        explicit scale(std::uint64_t& ids, Arguments&... arguments)
            : cells(arguments...), signals(cells, ids)
        {
        }
        Grid cells;
        tracker signals;
    };
    struct decision {
        detection found;
        std::int64_t stop; //!< the samples of the capture up to its period's end
        std::int64_t samples;
        bool clipped;
    };
    struct capture {
        capture(const stream_position& first, const kernel::settings& sizes, std::uint64_t& ids)
            : where(first), coarse(ids, sizes)
        {
        }
        stream_position where;
        std::int64_t samples = 0;
        std::int64_t period_samples = 0; // only its last period may have fewer
        std::optional<scale<fine_grid>> fine;
        scale<channel_grid> coarse;
        std::deque<decision> waiting; // until the spectrogram has been searched that far
        std::vector<measurement> artefacts;
        measurement dc;
        std::optional<double> floor_db;
        std::int64_t gain_step = -1; // the sample at which the last was accepted
        frame described = 0;
    };

    void track_decisions(bool capture_has_ended);
    void drop_explained(decision& period) const;
    void note_gain(const decision& period);
    void gather_spectrum();
    void describe_spectrum(tracks& result);
    std::vector<measurement> join(std::vector<measurement> fine,
                                  std::vector<measurement> coarse) const;
    std::vector<measurement> take_ended();
    std::vector<measurement> on() const;
    tracker_options options(double evidence) const;

    kernel::settings settings;
    std::uint64_t next_id = 0;
    signal_list list;
    std::optional<double> hang;
    double threshold = 3;
    std::optional<spectrogram> ring;
    std::optional<capture> now;
    stream_position period;
    std::int64_t period_samples = 0;
    bool wants_spectrum = true;
    std::vector<float> mean_spectrum;
    std::vector<float> peak_spectrum;
    double spectrum_frames = 0;
    std::optional<array_detector> own_engine; // for a caller who has none to connect
};

} // namespace gr::csl::kernel
