// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::csl::kernel {

using sample = std::complex<float>;

//! A linear front end that repeats: each period() samples give subsamples() sub-samples. Immutable.
class CSL_API sampler
{
public:
    using values = std::vector<std::complex<double>>;

    //! One sub-sample: the sum of the weights times the samples from `start` on. A filter's memory
    //! makes that negative.
    struct row {
        int start;
        values weights;
    };

    static constexpr int max_period = 4096;
    static constexpr int max_subsamples = 1024;
    static constexpr int max_taps = 2048;

    /*!
     * \brief Each branch multiplies by its chips, repeated, filters by the taps, and keeps samples
     *        D - 1, 2D - 1 and so on. For each such time, the branches follow in order.
     * \throws std::invalid_argument if it is malformed, singular or too large
     */
    sampler(const std::vector<values>& chips, const values& taps, int decimation);
    //! A measured matrix, with a row for each sub-sample. \throws std::invalid_argument likewise
    explicit sampler(const std::vector<values>& matrix);
    //! The paper's demodulator, whose windows need not be equally long.
    static sampler integrate_and_dump(const std::vector<float>& chips, int subsamples);

    int period() const { return d_period; }
    int subsamples() const { return static_cast<int>(d_rows.size()); }
    int branches() const { return d_branches; }
    const std::vector<row>& rows() const { return d_rows; }
    //! How many samples before a period its sub-samples depend on.
    int memory() const;
    //! The most samples that hold all but a thousandth of a sub-sample's weights.
    int reach() const;

    //! Samples whole periods. `in` must have memory() samples before it.
    void emulate(const sample* in, sample* out, std::int64_t periods) const;

private:
    sampler() = default;
    void add_row(int start, values weights);

    int d_period = 0;
    int d_branches = 1;
    std::vector<row> d_rows;
};

} // namespace gr::csl::kernel
