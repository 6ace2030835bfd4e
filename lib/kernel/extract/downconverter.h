// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/block_spectra.h"

#include <volk/volk_alloc.hh>

namespace gr::csl::kernel {

//! The band to cut out. Frequencies are in cycles per input sample.
struct CSL_API passband {
    //! Of the output rate. The filter falls by 70 dB at 1.5 times its width, so nothing folds in.
    static constexpr double widest = 0.8;
    static constexpr double narrowest = 1e-5;

    double offset = 0;
    double width = widest;
    double step = 1;         //!< input samples for each output sample
    std::int64_t origin = 0; //!< the input sample on which output 0 lies

    double position(std::int64_t output) const;
    //! The first output at or after an input sample.
    std::int64_t output_at(std::int64_t input) const;
    //! Input samples on either side of an output that bear on it, at most.
    std::int64_t reach() const;
    //! The length of the blocks whose spectra it is taken from.
    int block_length() const;
};

/*!
 * \brief Shifts a band to zero, filters it and resamples it, with no delay.
 *
 * The band's bins of each block go through a short inverse FFT, which decimates. A polyphase filter
 * then makes the sharp edges and the exact rate.
 *
 * An output depends only on its index, so stretches computed apart join without a seam. That rules
 * out gr-filter's resampler, which carries its place from call to call in a float.
 */
class CSL_API downconverter
{
public:
    downconverter(const passband& band, block_spectra& spectra);

    //! Writes `count` outputs, from the index `first`, of the antennas' weighted sum.
    void run(const sample_history& input,
             const std::vector<sample>& weights,
             std::int64_t first,
             std::int64_t count,
             sample* output);

private:
    void decimate(const sample_history& input,
                  const std::vector<sample>& weights,
                  std::int64_t first,
                  std::int64_t count);

    void decimate_block(const sample_history& input,
                        const std::vector<sample>& weights,
                        const block_spectra::block& which);

    passband d_band;
    block_spectra& d_spectra;
    std::int64_t d_decimation;
    int d_first_bin = 0;
    std::vector<sample> d_band_pass; //!< in the bins from that one on
    std::int64_t d_half;             //!< half the taps of a phase
    //! After it: the filter at each fractional delay. Complex, since VOLK 2.5's product with real
    //! taps crashes on unaligned arrays.
    volk::vector<sample> d_phases;
    std::vector<sample> d_bins;
    volk::vector<sample> d_reversed;
    volk::vector<sample> d_block;
    volk::vector<sample> d_decimated;
};

} // namespace gr::csl::kernel
