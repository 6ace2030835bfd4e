// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/pieces.h"

namespace gr::csl::kernel::listing {

//! The pieces of one signal, from window after window.
struct transmission {
    std::uint64_t id = 0;
    std::int64_t first = 0;  //!< frame
    std::int64_t last = 0;   //!< the frame after it
    std::int64_t hidden = 0; //!< the frame until which a stronger signal lay over it
    std::int64_t start = 0;  //!< sample
    std::int64_t end = 0;
    range bins;       //!< of its latest pieces
    range all_bins;   //!< of all of them, without skirts
    double level = 0; //!< of the latest
    tally sums;
    std::vector<float> powers; //!< in its first frames
    bool is_gain = false;

    //! Its mean in these bins, over all its frames.
    double energy_in(range band) const;
    std::int64_t frames() const { return last - first; }

    //! How well a piece, whose row 0 is frame `origin`, would continue it; 0 if not at all.
    double fit(const piece& next, std::int64_t origin, pause_rule pauses) const;
    void add(const piece& next, spectrogram& grid, const background& usual, const window& view);

    //! Whether they are tones, lobes or skirts of one signal. \param all the bins of the grid
    bool belongs_with(const transmission& other, int all) const;
    void absorb(const transmission& other);

    //! \param is_last the grid's frames are all that the stretch has
    sighting measure(const spectrogram& grid, const background& usual, bool is_last) const;
};

} // namespace gr::csl::kernel::listing
