// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>

#include <array>

namespace gr::csl::kernel {

//! A P-spline on [-1, 1]: quadratic B-splines, with Gaussian priors on the slope and the bend.
class CSL_API penalised_spline
{
public:
    static constexpr int intervals = 20;

    //! The three B-splines that reach a position.
    struct CSL_API place {
        explicit place(double position);
        int first;
        std::array<double, 3> weights;
    };

    void clear();
    void observe(const place& at, double value, double precision);
    /*!
     * \brief Fits the observations, and returns the logarithm of their evidence, up to a constant.
     * \param slope,bend the deviations of the coefficients' first and second differences
     * \param edge_bend how many times more it may bend at either end
     */
    double fit(double slope, double bend, double edge_bend);

    double value(const place& at) const;
    double variance(const place& at) const;

private:
    static constexpr int size = intervals + 2;
    using band = std::array<std::array<double, 3>, size + 2>; // [i][k] is entry (i, i + k)

    static double factor(band& matrix);

    band d_normal{};
    band d_covariance{};
    std::array<double, size + 2> d_projection{};
    std::array<double, size + 2> d_coefficients{};
};

} // namespace gr::csl::kernel
