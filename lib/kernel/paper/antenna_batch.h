// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/vector_loops.h"

#include <gnuradio/csl/kernel/settings.h>
#include <volk/volk_alloc.hh>

namespace gr::csl::kernel {

//! Omega times ones, of unit norm. Zero if the chips sum to zero in every window.
std::vector<sample> dc_shape(const settings& sizes);

//! Some segments of one antenna, as a P-row matrix that is safe to multiply in single precision.
class antenna_batch
{
public:
    antenna_batch(const settings& sizes, int capacity, bool remove_dc, bool blank);

    void put(const sample* in, int position, int segments);
    //! Readies the first segments for use. False if they hold NaN or Inf.
    bool prepare(int segments);

    const sample* data() const { return d_values.data(); }
    //! True values over those in data().
    double scale() const { return d_scale; }
    //! True energy, without DC if that is removed.
    double energy() const { return d_energy * d_scale * d_scale; }
    //! The part of it that repeats in every segment. Measured only if DC is removed.
    double periodic_energy() const { return d_periodic_energy * d_scale * d_scale; }
    int impulses() const { return d_impulses; }

private:
    void measure(int segments);
    bool rescale(int segments);
    void blank(int segments);
    void remove_dc(int segments);

    int d_length;
    bool d_blanks;
    int d_impulses = 0;
    volk::vector<sample> d_values;
    std::vector<sample> d_dc_shape; // empty if DC stays
    std::vector<sample> d_segment;  // the segments' sum, then their DC
    segment_totals d_totals;
    double d_scale = 1;
    double d_energy = 0;
    double d_periodic_energy = 0;
};

} // namespace gr::csl::kernel
