// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/signals/sighting.h"
#include "kernel/signals/spectrogram.h"

namespace gr::csl::kernel::listing {

//! What the cells of one signal add up to, over any number of frames.
class tally
{
public:
    //! Adds each bin's power less the background's, summed over frames.
    void add_energy(range bins, const float* energy);
    //! Adds the antennas' products in one frame, as if it stood for `weight` of them.
    //! \param noise power in each bin of the band
    void add_products(
        const spectrogram& grid, std::int64_t frame, range bins, const float* noise, int weight);
    void add(const tally& other);

    range bins() const { return d_bins; }
    double energy(int bin) const { return d_bins.holds(bin) ? d_energy[bin - d_bins.low] : 0; }

    //! Fills in all but the id and the times, which must be set.
    //! \param noise power in each bin of the band
    void measure(const spectrogram& grid, const std::vector<float>& noise, sighting& seen) const;

private:
    void reach(range bins);
    double middle(double noise) const;

    range d_bins;
    std::vector<double> d_energy;
    std::vector<std::complex<double>> d_products; // the lower triangle, column after column
    double d_noise = 0;
    double d_cells = 0;
};

} // namespace gr::csl::kernel::listing
