// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/cell_reading.h"
#include "kernel/detect/cells.h"

#include <gnuradio/csl/kernel/detection.h>

namespace gr::csl::kernel {

//! Leaves out the antennas that are dead, clipped or copies, and brings the rest to one level.
class antenna_selector
{
public:
    /*!
     * \param silent,clipped bit m is set if antenna m was
     * \param found gains a warning for each that is left out
     * \return false if no antenna heard anything
     */
    bool select(const band_reading& all,
                const band_layout& layout,
                std::uint64_t silent,
                std::uint64_t clipped,
                detection& found);

    const std::vector<Index>& antennas() const { return d_antennas; }
    //! Of those antennas, over their typical powers and the layout's reference.
    const band_reading& readings() const { return d_readings; }
    double typical(Index kept) const { return d_typical[d_antennas[kept]]; }
    //! The mean typical power, of all antennas so that it holds when one is left out.
    double unit() const { return d_typical.mean(); }

private:
    bool repeats(const band_reading& all, Index antenna, Index earlier) const;
    void normalise(const band_reading& all, const band_layout& layout);

    Eigen::ArrayXd d_typical;
    std::vector<Index> d_antennas;
    band_reading d_readings;
    Eigen::ArrayXd d_gains;
    std::vector<double> d_values;
};

} // namespace gr::csl::kernel
