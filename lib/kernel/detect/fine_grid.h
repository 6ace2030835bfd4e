// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/grid_floor.h"

#include <map>

namespace gr::csl::kernel {

//! The spectrogram over its floor. Its signals are measured in the antennas' own spectra.
class fine_grid final : public grid
{
public:
    //! \param rate in Hz
    fine_grid(spectrogram& spectra, const receiver& known, double rate);

    grid_floor floor;

    //! Takes the next strip of frames. False if there is none yet.
    bool advance(bool capture_has_ended);

    std::vector<box> find_seeds(double evidence, bool strongest_only) const override;
    float gain(frame t) const override { return d_gains[slot(t)].divisor; }
    bool is_lifted(frame t) const override { return d_gains[slot(t)].is_lifted; }
    void measure(const box& cells, int low, int high, cell_sums& sums) const override;
    band occupied_band(const cell_sums& sums) const override;
    interval samples_of(const box& cells) const override;
    double frames_on(const box& cells, double level) const override;
    interval time_edges(const box& cells, double level) const override;
    double frames_in(const interval& on) const override;

private:
    void add_covariance(const box& core, cell_sums& sums) const;
    void add_zoom(const box& core, cell_sums& sums) const;
    std::vector<double> zoomed_energy(const cell_sums& sums) const;
    //! A signal's power over the noise, in equal slots of each frame of an area about its box.
    struct envelope {
        box area;
        int slots;
        double level;             //!< the signal's, in the area's width
        std::vector<float> plain; //!< with the bank's echo of each moment
        std::vector<float> sharp; //!< without it, for a strong signal

        const std::vector<float>& for_level(double on) const;
    };

    //! None if the spectra are no longer held.
    std::optional<envelope> envelope_of(const box& cells, double level) const;
    std::vector<float> slot_powers(const box& cells, int slots, double level) const;
    const forward_fft& fft(int length) const;
    int first_antenna() const;

    spectrogram& d_spectra;
    std::vector<frame_gain> d_gains;
    frame d_searched = 0; // before the last advance
    bool d_is_last = false;
    mutable std::map<int, forward_fft> d_ffts;
    mutable std::vector<double> d_responses; // a bin's, at each step of the zoom
};

} // namespace gr::csl::kernel
