// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/noise/band_layout.h"

#include "kernel/array/tuning.h"
#include "kernel/math/quantile.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

double mean_density(const std::vector<std::vector<float>>& rows, const cell& slice)
{
    const auto bins = static_cast<Index>(rows.front().size());
    const double low = (slice.low + 0.5) * static_cast<double>(bins);
    const double high = (slice.high + 0.5) * static_cast<double>(bins);
    double sum = 0;
    for (auto bin = static_cast<Index>(std::floor(low)); static_cast<double>(bin) < high; ++bin) {
        const auto edge = static_cast<double>(bin);
        for (const std::vector<float>& row : rows) {
            sum += (std::min(high, edge + 1) - std::max(low, edge)) * row[(bin + bins) % bins];
        }
    }
    return sum / ((high - low) * static_cast<double>(rows.size()));
}

} // namespace

band_layout::band_layout(const std::vector<cell>& cells, const receiver& known, double rate)
    : positions(cells.size()), reference(Eigen::ArrayXd::Ones(size())),
      has_reference(!known.floor.empty()), has_passband(known.passband.has_value())
{
    for (Index c = 0; c < size(); ++c) {
        positions[c] = cells[c].position();
        reference[c] = has_reference ? mean_density(known.floor, cells[c]) : 1;
    }
    spurs.setConstant(size(), false);
    const Index reach = std::min<Index>(size() / 8, 64);
    for (Index c = 0; has_reference && c < size(); ++c) {
        std::vector<double> around;
        for (Index other = c - reach; other <= c + reach; ++other) {
            around.push_back(reference[(other + size()) % size()]);
        }
        spurs[c] = reference[c] > tuning::shelf_depth * median(around);
    }
    band_positions = positions;
    // However narrow the passband, the cells nearest the centre stay in it.
    const double narrowest = positions.abs().minCoeff() + 1e-6;
    positions /= std::max(narrowest, std::min(1.0, known.passband.value_or(rate) / rate));
    passed = positions.abs() <= 1 + 1e-9;
    for (Index c = 0; c < size(); ++c) {
        if (passed[c]) {
            upwards.push_back(c);
        }
    }
    std::sort(upwards.begin(), upwards.end(), [this](Index a, Index b) {
        return positions[a] < positions[b];
    });
}

} // namespace gr::csl::kernel
