// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/bearings/array_layout.h"
#include "kernel/math/linear_algebra.h"

namespace gr::csl::kernel {

//! An array's responses to plane waves of one frequency. Bearings are in degrees.
class array_manifold
{
public:
    //! The largest radius, in wavelengths, whose lobes the grid can follow.
    static constexpr double most_wavelengths = 200;

    //! \param amplitudes each antenna's gain
    array_manifold(const array_layout& layout, double wavelength, Eigen::VectorXd amplitudes);

    const array_layout& layout() const { return d_layout; }

    //! Of unit length.
    Eigen::VectorXcd steering(double bearing) const;
    Eigen::MatrixXcd steering(const std::vector<double>& bearings) const;

    //! The responses all the way round, a step apart, from 0.
    const Eigen::MatrixXcd& grid() const { return d_grid; }
    double step() const { return 360.0 / static_cast<double>(d_grid.cols()); }

private:
    const array_layout& d_layout;
    double d_wavenumber;
    Eigen::VectorXd d_amplitudes;
    Eigen::MatrixXcd d_grid;
};

//! How well each bearing of one emitter explains some vectors, while the other emitters stay put.
class bearing_scan
{
public:
    struct minimum {
        double bearing;
        double cost;
    };

    //! \param weighted the vectors, each over its error's deviation, which makes costs chi-squared
    bearing_scan(const array_manifold& manifold,
                 const Eigen::MatrixXcd& weighted,
                 const std::vector<double>& others);

    //! The vectors' squared length outside the span of all the emitters' responses.
    double cost(double bearing) const;

    //! The local minima that cost at most \p margin more than the least, which comes first.
    std::vector<minimum> minima(double margin) const;

    //! The most degrees that one can go from a minimum before the cost has grown by \p rise.
    double reach(const minimum& from, double rise) const;

private:
    double cost_of(const Eigen::Ref<const Eigen::VectorXcd>& response) const;

    const array_manifold& d_manifold;
    Eigen::MatrixXcd d_others;   //!< an orthonormal basis of their responses
    Eigen::MatrixXcd d_residual; //!< what they leave of the vectors
    double d_total;
};

} // namespace gr::csl::kernel
