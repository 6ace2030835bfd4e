// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/spectrum/cell_reading.h"
#include "kernel/array/spectrum/cells.h"
#include "kernel/array/spectrum/stretch.h"

#include <memory>

namespace gr::csl::kernel {

//! Turns a stretch of sub-samples into a reading of every cell, in the stretch's cleaned scale.
class estimator
{
public:
    virtual ~estimator() = default;
    virtual void read(stretch& samples, band_reading& readings) = 0;
    //! Forgets what earlier stretches taught.
    virtual void reset() {}
};

//! A power density 100 dB under the stretch's peak. Below it lie the marks of rounding.
constexpr double rounding_floor = 1e-10;

//! A simulated tone may come with no noise at all, and its faintest sidelobes would then count as
//! signals. So each antenna is given a floor 75 dB under its strongest cell.
class least_floor
{
public:
    void start(Index antennas) { d_level.setConstant(antennas, rounding_floor); }
    void consider(const antenna_matrix& density)
    {
        constexpr double dynamic_range = 3e-8;
        d_level = d_level.cwiseMax(dynamic_range * density.diagonal().real());
    }
    const Eigen::VectorXd& level() const { return d_level; }

private:
    Eigen::VectorXd d_level;
};

//! For compression 1: a windowed FFT several segments long.
std::unique_ptr<estimator>
make_windowed_estimator(const settings& sizes, const std::vector<cell>& cells, int segments);

//! For compression above 1: filters that null the strong cells, then unmixing.
std::unique_ptr<estimator>
make_folded_estimator(const settings& sizes, const std::vector<cell>& cells, int segments);

} // namespace gr::csl::kernel
