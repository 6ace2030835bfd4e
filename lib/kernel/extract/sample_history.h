// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <deque>
#include <memory>

namespace gr::csl::kernel {

//! A stretch of every antenna's samples, by their index in the stream.
class CSL_API sample_history
{
public:
    explicit sample_history(int antennas, std::int64_t first = 0);

    int antennas() const { return d_antennas; }
    std::int64_t begin() const { return d_begin; }
    std::int64_t end() const { return d_end; }

    void append(const sample* const* rows, std::int64_t count);
    void forget_before(std::int64_t index);

    //! Shares the samples, and may be read by another thread while this one grows and forgets.
    sample_history excerpt(std::int64_t first, std::int64_t last) const;

    //! The weights that take one antenna alone.
    static std::vector<sample> only(int antenna, int antennas);
    //! Sums the antennas, each times its weight. What is not held, or not finite, counts as zero.
    void combine(const std::vector<sample>& weights,
                 std::int64_t first,
                 std::int64_t count,
                 sample* sum) const;

private:
    static constexpr std::int64_t chunk_length = 8192;

    int d_antennas;
    std::int64_t d_base; //!< index of the first chunk's first sample
    std::int64_t d_begin;
    std::int64_t d_end;
    std::deque<std::shared_ptr<std::vector<sample>>> d_chunks; //!< one antenna after another
};

} // namespace gr::csl::kernel
