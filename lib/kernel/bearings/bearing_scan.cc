// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/bearings/bearing_scan.h"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>

namespace gr::csl::kernel {

array_manifold::array_manifold(const array_layout& layout,
                               double wavelength,
                               Eigen::VectorXd amplitudes)
    : d_layout(layout), d_wavenumber(2 * pi / wavelength), d_amplitudes(std::move(amplitudes))
{
    // No antenna's phase turns by more than this between points, so every lobe holds several.
    constexpr double radians = 0.2;
    constexpr double fewest_points = 36;
    const double points = 2 * pi * d_wavenumber * layout.radius() / radians;
    d_amplitudes.normalize();
    d_grid.resize(d_amplitudes.size(), static_cast<Index>(std::max(fewest_points, points)));
    for (Index point = 0; point < d_grid.cols(); ++point) {
        d_grid.col(point) = steering(static_cast<double>(point) * step());
    }
}

Eigen::VectorXcd array_manifold::steering(double bearing) const
{
    const double ahead = d_wavenumber * std::cos(bearing * pi / 180);
    const double left = -d_wavenumber * std::sin(bearing * pi / 180);
    Eigen::VectorXcd response(d_amplitudes.size());
    for (Index antenna = 0; antenna < response.size(); ++antenna) {
        const auto [x, y] = d_layout.positions()[antenna];
        response[antenna] = std::polar(d_amplitudes[antenna], x * ahead + y * left);
    }
    return response;
}

Eigen::MatrixXcd array_manifold::steering(const std::vector<double>& bearings) const
{
    Eigen::MatrixXcd responses(d_amplitudes.size(), static_cast<Index>(bearings.size()));
    for (Index column = 0; column < responses.cols(); ++column) {
        responses.col(column) = steering(bearings[column]);
    }
    return responses;
}

bearing_scan::bearing_scan(const array_manifold& manifold,
                           const Eigen::MatrixXcd& weighted,
                           const std::vector<double>& others)
    : d_manifold(manifold), d_others(manifold.steering(others)), d_residual(weighted)
{
    for (Index next = 0; next < d_others.cols(); ++next) {
        auto basis = d_others.col(next);
        for (Index earlier = 0; earlier < next; ++earlier) {
            basis -= d_others.col(earlier).dot(basis) * d_others.col(earlier);
        }
        basis.normalize();
        for (auto vector : d_residual.colwise()) {
            vector -= basis.dot(vector) * basis;
        }
    }
    d_total = d_residual.squaredNorm();
}

double bearing_scan::cost_of(const Eigen::Ref<const Eigen::VectorXcd>& response) const
{
    double fresh = 1;
    for (const auto basis : d_others.colwise()) {
        fresh -= std::norm(basis.dot(response));
    }
    double explained = 0;
    for (const auto vector : d_residual.colwise()) {
        explained += std::norm(vector.dot(response));
    }
    // A response that the others already span explains nothing more.
    return fresh < 1e-6 ? d_total : d_total - explained / fresh;
}

double bearing_scan::cost(double bearing) const
{
    return cost_of(d_manifold.steering(bearing));
}

std::vector<bearing_scan::minimum> bearing_scan::minima(double margin) const
{
    const auto& layout = d_manifold.layout();
    const Index points = d_manifold.grid().cols();
    const double step = d_manifold.step();
    Eigen::VectorXd costs(points);
    for (Index point = 0; point < points; ++point) {
        costs[point] = cost_of(d_manifold.grid().col(point));
    }

    // Between points the cost may be lower than on them, but by less than this.
    const double worth_refining = costs.minCoeff() + margin + 0.1 * d_total;
    std::vector<minimum> found;
    for (Index point = 0; point < points; ++point) {
        const double middle = static_cast<double>(point) * step;
        const bool is_behind = layout.is_line() && std::abs(layout.from_front(middle)) > 90 + step;
        const double beside =
            std::min(costs[(point + 1) % points], costs[(point + points - 1) % points]);
        if (costs[point] > std::min(beside, worth_refining) || is_behind) {
            continue;
        }
        constexpr int bits = 22;
        const auto [shift, least] = boost::math::tools::brent_find_minima(
            [&](double by) { return cost(middle + by); }, -step, step, bits);
        found.push_back({layout.reported(middle + shift), least});
    }
    if (found.empty()) {
        // Rounding put the only minimum behind the line.
        Index point = 0;
        const double least = costs.minCoeff(&point);
        return {{layout.reported(static_cast<double>(point) * step), least}};
    }

    // Of bearings that fit alike, the one nearest the front wins.
    const double per_degree = 1e-4 + 1e-12 * d_total;
    const auto rank = [&](const minimum& each) {
        return each.cost + per_degree * std::abs(layout.from_front(each.bearing));
    };
    std::sort(found.begin(), found.end(), [&](const minimum& a, const minimum& b) {
        return rank(a) < rank(b);
    });
    const double most = found.front().cost + margin;
    const auto is_worse = [most](const minimum& each) { return each.cost > most; };
    found.erase(std::remove_if(found.begin(), found.end(), is_worse), found.end());
    return found;
}

double bearing_scan::reach(const minimum& from, double rise) const
{
    const auto& layout = d_manifold.layout();
    double farthest = 0;
    for (const double sense : {-1.0, 1.0}) {
        const auto is_inside = [&](double distance) {
            return cost(from.bearing + sense * distance) <= from.cost + rise;
        };
        const double room = layout.is_line() ? 90 - sense * layout.from_front(from.bearing) : 180;
        double inner = 0;
        double outer = std::min(room, d_manifold.step());
        while (inner < room && is_inside(outer)) {
            inner = outer;
            outer = std::min(room, outer + d_manifold.step());
        }
        while (outer - inner > 0.01 * outer + 1e-6) {
            const double middle = (inner + outer) / 2;
            (is_inside(middle) ? inner : outer) = middle;
        }
        farthest = std::max(farthest, outer);
    }
    return farthest;
}

} // namespace gr::csl::kernel
