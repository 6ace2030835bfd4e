// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/batch.h"
#include "kernel/detect/cell_reading.h"
#include "kernel/detect/cells.h"
#include "kernel/detect/tuning.h"

#include <memory>

namespace gr::csl::kernel {

class spectrogram;

//! Turns a batch of sub-samples into a reading of every cell, in the batch's cleaned scale.
class estimator
{
public:
    virtual ~estimator() = default;
    //! May transform a batch that has not been measured, as if it were like the last, and measure
    //! it meanwhile. That reads the samples once, and read() repeats it only if they were not.
    //! \param meanwhile is called once, and must leave the batch and the estimator alone
    virtual void
    read_ahead(batch& /*samples*/, spectrogram* /*ring*/, const std::function<void()>& meanwhile)
    {
        meanwhile();
    }
    //! False if the batch is too short to tell the cells apart.
    //! \param ring gains the batch's spectra, at the full rate; or null
    virtual bool read(batch& samples, band_reading& readings, spectrogram* ring) = 0;
    //! Takes out of cleaned segments the strong signals that would fold onto the whole band.
    virtual void null_strong_cells(Eigen::MatrixXcf& /*segments*/) const {}
    //! Whether the last batch held more signals than its readings show.
    virtual bool seems_too_full() const { return false; }
    //! Forgets what earlier batches taught.
    virtual void reset() {}
};

//! A power density 100 dB under the batch's loudest step. Below it lie the marks of rounding.
constexpr double rounding_floor = 1e-10;

//! A simulated tone may come with no noise at all, and its faintest sidelobes would then count as
//! signals. So each antenna is given a floor far under its strongest cell.
class least_floor
{
public:
    void start(Index antennas) { d_level.setConstant(antennas, rounding_floor); }
    void consider(const antenna_matrix& density)
    {
        d_level = d_level.cwiseMax(density.diagonal().real() / tuning::dynamic_range);
    }
    const Eigen::VectorXd& level() const { return d_level; }

private:
    Eigen::VectorXd d_level;
};

//! For compression 1: a polyphase filter bank.
std::unique_ptr<estimator> make_polyphase_estimator(const settings& sizes,
                                                    const std::vector<cell>& cells);

//! For compression above 1: MVDR filters that null the strong cells, then unmixing.
//! \throws std::invalid_argument for what cannot be unmixed, or would take minutes and gigabytes
std::unique_ptr<estimator> make_folded_estimator(const settings& sizes,
                                                 const std::vector<cell>& cells);

//! The mean of a period's batches, back at the samples' own scale.
class period_pool
{
public:
    period_pool(int antennas, std::size_t cells) : d_scales(antennas, antennas), d_pools(cells) {}

    bool empty() const { return d_empty; }
    //! Bit m is set if antenna m heard nothing but DC.
    std::uint64_t silent() const { return d_silent; }

    void clear()
    {
        d_empty = true;
        d_silent = UINT64_MAX;
        for (reading_pool& pool : d_pools) {
            pool.clear();
        }
    }

    //! \param readings of a batch, which are rescaled in place
    void add(band_reading& readings, const Eigen::VectorXd& scales, int segments)
    {
        d_empty = false;
        d_scales.noalias() = scales * scales.transpose();
        for (std::size_t c = 0; c < d_pools.size(); ++c) {
            for (Index m = 0; m < scales.size(); ++m) {
                const bool heard = readings[c].own(m, m).real() > 2 * rounding_floor;
                d_silent &= ~(static_cast<std::uint64_t>(heard) << m);
            }
            readings[c].own.array() *= d_scales.array();
            readings[c].folded.array() *= d_scales.array();
            d_pools[c].add(readings[c], segments);
        }
    }

    void mean(band_reading& readings) const
    {
        for (std::size_t c = 0; c < d_pools.size(); ++c) {
            d_pools[c].mean(readings[c]);
        }
    }

private:
    Eigen::MatrixXd d_scales;
    std::vector<reading_pool> d_pools;
    std::uint64_t d_silent = UINT64_MAX;
    bool d_empty = true;
};

} // namespace gr::csl::kernel
