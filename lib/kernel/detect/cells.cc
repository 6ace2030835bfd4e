// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/cells.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/quantile.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

// The floor is learned from the cells, so a few wide channels are split until there are enough.
int cells_per_channel(const settings& sizes)
{
    const double width = sizes.relative_width();
    const double bins = width * sizes.segment_length();
    double most = bins * static_cast<double>(sizes.segments()) / tuning::least_snapshots;
    if (!sizes.is_full_rate()) {
        const double equations = std::pow(sizes.subsamples(), 2);
        most = std::min({most, bins / 2, width * equations / 8});
    }
    const double wanted = std::ceil(tuning::enough_cells * width - 1e-6);
    return static_cast<int>(std::max(1.0, std::min(wanted, most + 1e-6)));
}

} // namespace

std::vector<cell> plan_cells(const settings& sizes)
{
    std::vector<cell> cells;
    const auto split = [&cells](double low, double high, int parts, int channel) {
        const double step = (high - low) / parts;
        for (int part = 0; part < parts; ++part) {
            cells.push_back({low + part * step, low + (part + 1) * step, channel});
        }
    };
    const int parts = cells_per_channel(sizes);
    for (int channel = 0; channel < sizes.channels(); ++channel) {
        split(sizes.relative_edge(channel), sizes.relative_edge(channel + 1), parts, channel);
    }

    // What the plan leaves out still folds onto its channels, and shows the floor.
    const double low = cells.back().high;
    const double high = cells.front().low + 1;
    if ((high - low) * sizes.segment_length() < 1) {
        cells.back().high = high;
    } else {
        const double width = std::max(cells.back().width(), 1.0 / 256);
        split(low, high, std::max(1, static_cast<int>((high - low) / width + 1e-6)), -1);
    }
    return cells;
}

std::vector<int> bin_edges(const std::vector<cell>& cells, int bins, double offset)
{
    std::vector<int> edges;
    edges.reserve(cells.size() + 1);
    for (const cell& slice : cells) {
        const double position = (slice.low - cells.front().low) * bins;
        edges.push_back(static_cast<int>(std::ceil(position - offset - 1e-9)));
    }
    edges.front() = 0;
    edges.push_back(bins);
    return edges;
}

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
