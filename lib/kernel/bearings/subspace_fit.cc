// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/bearings/subspace_fit.h"

#include "kernel/bearings/bearing_scan.h"
#include "kernel/bearings/tuning.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

namespace gr::csl::kernel {
namespace {

using namespace bearing_tuning;

// Rises in chi-squared.
constexpr double two_sigma = 4;
constexpr double three_sigma = 9;

//! The two bearings on the grid whose responses best make up a vector.
std::vector<double> best_pair(const array_manifold& manifold, const Eigen::VectorXcd& vector)
{
    const Eigen::MatrixXcd& grid = manifold.grid();
    const Eigen::VectorXcd parts = grid.adjoint().lazyProduct(vector);
    // The stronger wave's own response has a fair share of the vector.
    const double least = parts.cwiseAbs2().maxCoeff() / 2;
    double most = -1;
    std::vector<double> best(2);
    for (Index one = 0; one < grid.cols(); ++one) {
        for (Index other = 0; other < grid.cols() && std::norm(parts[one]) >= least; ++other) {
            const std::complex<double> overlap = grid.col(other).dot(grid.col(one));
            const double fresh = 1 - std::norm(overlap);
            const double explained =
                std::norm(parts[one]) +
                std::norm(parts[other] - overlap * parts[one]) / std::max(fresh, 0.05);
            if (explained > most) {
                most = explained;
                best = {static_cast<double>(one) * manifold.step(),
                        static_cast<double>(other) * manifold.step()};
            }
        }
    }
    return best;
}

//! Plane waves fitted to a subspace: one for each of its dimensions, or those that are given.
class wave_fit
{
public:
    /*!
     * \param free_gains how many of the manifold's amplitudes were taken from the subspace
     * \param doubt the least variance to add for an array that differs from its model
     * \param start the bearings to begin with, if there are more waves than dimensions
     */
    wave_fit(const signal_subspace& subspace,
             const array_manifold& manifold,
             Index free_gains,
             double doubt = 0,
             std::vector<double> start = {})
        : d_subspace(subspace), d_manifold(manifold),
          d_waves(std::max(subspace.rank(), static_cast<Index>(start.size()))),
          d_spare(subspace.vectors.rows() - d_waves),
          d_freedom(static_cast<double>(2 * subspace.rank() * d_spare - d_waves - free_gains)),
          d_bearings(std::move(start))
    {
        weigh(0);
        while (static_cast<Index>(d_bearings.size()) < d_waves) {
            d_bearings.push_back(
                bearing_scan(manifold, d_weighted, d_bearings).minima(0)[0].bearing);
        }
        settle();
        if (const double variance = std::max(array_error(), doubt); variance > 0) {
            weigh(variance);
            settle();
        }
    }

    //! The share of an eigenvector that the waves leave unexplained, beyond what noise would.
    double misfit() const
    {
        const auto antennas = static_cast<double>(d_waves + d_spare);
        const auto spare = static_cast<double>(d_spare);
        const Eigen::VectorXd by_noise = 2 * spare * d_subspace.variances;
        // The more waves there are, the less room is left in which to miss.
        return std::max(0.0, (outside() - 2 * by_noise).maxCoeff()) * (antennas - 1) / spare;
    }

    //! Empty if the waves cannot be told apart.
    std::vector<arrival> arrivals() const
    {
        const Eigen::MatrixXcd responses = d_manifold.steering(d_bearings);
        const Eigen::VectorXd powers =
            amplitudes(responses).cwiseAbs2().lazyProduct(d_subspace.powers);
        // Two waves that all but cancel can mimic one that is distorted.
        if (!(powers.sum() < 2 * d_subspace.powers.sum())) {
            return {};
        }
        std::vector<arrival> found;
        for (Index wave = 0; wave < d_waves; ++wave) {
            found.push_back(describe(wave));
            found.back().response = std::sqrt(powers[wave]) * responses.col(wave);
            if (d_waves > 1 && found.back().sigma > most_sigma_deg) {
                return {};
            }
        }
        return without_echoes(std::move(found), amplitudes(responses));
    }

private:
    //! A wave that follows a stronger one is its echo. Empty if the two are nearly alike.
    std::vector<arrival> without_echoes(std::vector<arrival> waves,
                                        const Eigen::MatrixXcd& parts) const
    {
        const Eigen::MatrixXcd weighted = parts * d_subspace.powers.asDiagonal();
        const Eigen::MatrixXcd sources = weighted.lazyProduct(parts.adjoint());
        const Eigen::VectorXd powers = sources.diagonal().real();
        std::vector<bool> is_echo(d_waves);
        for (Index weak = 0; weak < d_waves; ++weak) {
            for (Index strong = 0; strong < d_waves; ++strong) {
                if (weak == strong || powers[weak] > powers[strong] ||
                    std::norm(sources(weak, strong)) <
                        echo_coherence * powers[weak] * powers[strong]) {
                    continue;
                }
                if (powers[weak] > strongest_echo * powers[strong]) {
                    return {};
                }
                is_echo[weak] = true;
                waves[strong].echo = waves[weak].bearing;
                // The scan held the echo still, though its bearing is as uncertain.
                waves[strong].sigma *= 2;
            }
        }
        std::vector<arrival> direct;
        for (Index wave = 0; wave < d_waves; ++wave) {
            if (!is_echo[wave]) {
                direct.push_back(std::move(waves[wave]));
            }
        }
        return direct;
    }

    void weigh(double added_variance)
    {
        const Eigen::VectorXd weights = (d_subspace.variances.array() + added_variance).rsqrt();
        d_weighted = d_subspace.vectors * weights.asDiagonal();
    }

    bearing_scan scan(Index wave) const
    {
        auto others = d_bearings;
        others.erase(others.begin() + wave);
        return {d_manifold, d_weighted, others};
    }

    //! Ziskind and Wax's alternating projection.
    void settle()
    {
        constexpr int most_rounds = 40;
        for (int round = 0; round < most_rounds; ++round) {
            double gained = 0;
            double left = 0;
            for (Index wave = 0; wave < d_waves; ++wave) {
                const auto costs = scan(wave);
                const auto best = costs.minima(0)[0];
                gained += costs.cost(d_bearings[wave]) - best.cost;
                d_bearings[wave] = best.bearing;
                left = best.cost;
            }
            if (gained < 0.01 + 1e-5 * left) {
                return;
            }
        }
    }

    //! How much of each response makes up each eigenvector, by least squares.
    Eigen::MatrixXcd amplitudes(const Eigen::MatrixXcd& responses) const
    {
        const Eigen::MatrixXcd gram = responses.adjoint().lazyProduct(responses);
        const Eigen::MatrixXcd projections = responses.adjoint().lazyProduct(d_subspace.vectors);
        return gram.ldlt().solve(projections);
    }

    //! The share of each eigenvector outside the span of the waves' responses.
    Eigen::VectorXd outside() const
    {
        const Eigen::MatrixXcd responses = d_manifold.steering(d_bearings);
        const Eigen::MatrixXcd fitted = responses.lazyProduct(amplitudes(responses));
        return (d_subspace.vectors - fitted).colwise().squaredNorm();
    }

    //! The variance to add for an array that differs from its model: 0 if noise explains the
    //! residual. It rests on few degrees of freedom, so Student's t widens it.
    double array_error() const
    {
        using namespace boost::math;
        const Eigen::VectorXd precisions = d_subspace.variances.cwiseInverse();
        const double chi_square = outside().dot(precisions);
        if (d_freedom < 1 || chi_square < quantile(chi_squared(d_freedom), 0.99)) {
            return 0;
        }
        const double t = quantile(students_t(d_freedom), 0.975);
        const double inflation = chi_square / d_freedom * t * t / two_sigma;
        return (inflation - 1) / precisions.mean();
    }

    arrival describe(Index wave) const
    {
        const auto costs = scan(wave);
        const auto minima = costs.minima(three_sigma);
        arrival found;
        found.bearing = minima[0].bearing;
        found.sigma = costs.reach(minima[0], two_sigma) / 2;
        std::vector<double> seen{found.bearing};
        for (const auto& each : minima) {
            const auto is_near = [&](double other) {
                return std::abs(std::remainder(each.bearing - other, 360.0)) <
                       std::max(2 * found.sigma, d_manifold.step());
            };
            if (std::none_of(seen.begin(), seen.end(), is_near)) {
                seen.push_back(each.bearing);
            }
        }
        found.aliases.assign(seen.begin() + 1, seen.end());
        return found;
    }

    const signal_subspace& d_subspace;
    const array_manifold& d_manifold;
    Index d_waves;
    Index d_spare; //!< dimensions that the waves leave
    double d_freedom;
    Eigen::MatrixXcd d_weighted;
    std::vector<double> d_bearings;
};

//! The share of one pattern of amplitudes that is unlike another.
double unlikeness(const Eigen::VectorXd& first, const Eigen::VectorXd& second)
{
    return 1 - std::pow(first.normalized().dot(second.normalized()), 2);
}

//! A wave with its echo, if one vector is surely made of two waves. Empty if neither leads.
std::optional<std::vector<arrival>> fit_echo(const signal_subspace& one,
                                             const array_manifold& manifold)
{
    const Index antennas = one.vectors.rows();
    const double by_noise = 2 * static_cast<double>(antennas) * one.variances[0];
    if (antennas < least_echo_antennas || by_noise > most_echo_misfit) {
        return std::nullopt;
    }
    const double alone = wave_fit(one, manifold, 0).misfit();
    if (alone < std::max(echo_gain * by_noise, most_echo_misfit / 4)) {
        return std::nullopt;
    }
    const wave_fit both(one, manifold, 0, 0, best_pair(manifold, one.vectors.col(0)));
    if (both.misfit() > std::min(most_echo_misfit, alone / echo_gain)) {
        return std::nullopt;
    }
    return both.arrivals();
}

} // namespace

std::vector<arrival> fit_plane_waves(const signal_subspace& subspace,
                                     const array_layout& layout,
                                     double wavelength,
                                     const Eigen::VectorXd& amplitudes)
{
    const Index antennas = amplitudes.size();
    // With the amplitudes as they were heard, unequal gains cost nothing and only phases count.
    const Eigen::VectorXd heard =
        subspace.vectors.cwiseAbs2().lazyProduct(subspace.powers).cwiseSqrt();
    const array_manifold as_heard(layout, wavelength, heard);
    // A receiver's gain lifts its noise too, and whitening has taken that off.
    const double unevenness =
        std::min(unlikeness(heard, amplitudes), unlikeness(heard, Eigen::VectorXd::Ones(antennas)));

    const Index most_waves = std::min<Index>({subspace.rank(), antennas - 1, most_emitters});
    for (Index waves = most_waves; waves > 0; --waves) {
        double allowed = most_misfit - amplitude_weight * unevenness - subspace.left_over(waves);
        // A real response wavers, which adds weak eigenvectors: the weaker, the better one must
        // fit.
        allowed = std::min(allowed, subspace.powers[waves - 1] / subspace.powers[0]);
        const signal_subspace strongest = subspace.strongest(waves);
        double doubt = 0;
        if (waves == 1) {
            const auto spare = static_cast<double>(antennas - 1);
            doubt =
                std::min(most_phase_variance,
                         echo_phase_variance * (unevenness / spare - 4 * strongest.variances[0]));
            const auto echoed =
                doubt > 0 ? fit_echo(strongest, array_manifold(layout, wavelength, amplitudes))
                          : std::nullopt;
            if (echoed) {
                return *echoed;
            }
        }
        std::vector<arrival> arrivals;
        const auto consider = [&](const array_manifold& manifold, Index free_gains) {
            const wave_fit fit(strongest, manifold, free_gains, doubt);
            auto found = fit.misfit() <= allowed ? fit.arrivals() : std::vector<arrival>{};
            if (!found.empty()) {
                allowed = fit.misfit();
                arrivals = std::move(found);
            }
        };
        // With one wave fewer than antennas, free amplitudes would fit anything.
        if (allowed >= 0 && (waves == 1 || waves < antennas - 1)) {
            consider(as_heard, antennas - 1);
        }
        // Emitters that are partly correlated distort the amplitudes that are heard.
        if (allowed >= 0 && waves > 1) {
            consider(array_manifold(layout, wavelength, amplitudes), 0);
        }
        if (!arrivals.empty()) {
            return arrivals;
        }
    }
    return {};
}

} // namespace gr::csl::kernel
