// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/batch.h"
#include "kernel/array/spectrum/cell_reading.h"
#include "kernel/array/spectrum/cells.h"
#include "kernel/array/tuning.h"

#include <memory>

namespace gr::csl::kernel {

//! Turns a batch of sub-samples into a reading of every cell, in the batch's cleaned scale.
class estimator
{
public:
    virtual ~estimator() = default;
    //! False if the batch is too short to tell the cells apart.
    virtual bool read(batch& samples, band_reading& readings) = 0;
    //! Takes out of cleaned segments the strong signals that would fold onto the whole band.
    virtual void null_strong_cells(Eigen::MatrixXcf& /*segments*/) const {}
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

} // namespace gr::csl::kernel
