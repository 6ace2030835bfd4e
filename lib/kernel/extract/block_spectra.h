// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/sample_history.h"
#include "kernel/math/fft.h"

#include <map>
#include <tuple>

namespace gr::csl::kernel {

//! The input's spectra in overlapping blocks. Every cut of a stretch takes its bins from the same
//! blocks, so the input is transformed once however many signals it holds.
class CSL_API block_spectra
{
public:
    //! Block `index` starts guard() samples before index * hop().
    struct block {
        int length;
        std::int64_t index;

        int guard() const { return length / 8; }
        int hop() const { return length - 2 * guard(); }
        std::int64_t start() const { return index * hop() - guard(); }
    };

    //! \param bytes that the spectra may take; with none, each is forgotten once it is read
    void keep_up_to(double bytes);
    void forget_before(std::int64_t sample);

    //! Writes the antennas' weighted sum in `count` bins, going round the band from `first_bin`.
    void read(const sample_history& input,
              const std::vector<sample>& weights,
              const block& which,
              int first_bin,
              int count,
              sample* sum);

    const forward_fft& fft(int length);

private:
    using spectrum = volk::vector<sample>;
    //! The block's end, its length and the antenna.
    using key = std::tuple<std::int64_t, int, int>;

    const spectrum& of_antenna(const sample_history& input, const block& which, int antenna);
    void transform(const sample_history& input,
                   const std::vector<sample>& weights,
                   const block& which,
                   spectrum& result);

    double d_room = 0; // in samples
    double d_held = 0;
    std::map<key, spectrum> d_kept;
    std::vector<spectrum> d_spare;
    spectrum d_samples;
    spectrum d_latest;
    std::map<int, forward_fft> d_ffts;
};

} // namespace gr::csl::kernel
