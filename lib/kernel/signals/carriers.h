// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/pieces.h"

namespace gr::csl::kernel::listing {

//! The signals that were on from the start, and so are part of the background.
class carriers
{
public:
    //! Finds them in a background that has just been learned. One that is wide and clear, or that
    //! varies, is taken out of it to be followed like a burst.
    void find(const spectrogram& grid, background& usual, id_source& ids);
    //! Those that may have skirts, as pieces of level 0 that fill the window.
    std::vector<piece> as_pieces(const background& usual, const window& view) const;
    //! Measures them in a window that the background has learned from. Adds those that have gone.
    void follow(const spectrogram& grid,
                const background& usual,
                const window& view,
                std::vector<sighting>& ended);
    std::vector<sighting> on(const spectrogram& grid, const background& usual) const;
    //! Ends the stretch, which had so many samples.
    std::vector<sighting>
    finish(const spectrogram& grid, const background& usual, std::int64_t samples);

private:
    struct carrier {
        std::uint64_t id = 0;
        range bins;
        range core;            //!< the bins within 6 dB of its peak
        std::int64_t last = 0; //!< the frame after the last that showed it
        tally sums;
    };

    static sighting
    measure(const carrier& signal, const spectrogram& grid, const background& usual);

    std::vector<carrier> d_carriers;
};

} // namespace gr::csl::kernel::listing
