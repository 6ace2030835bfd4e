// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/pieces.h"

#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

constexpr int spread = 2; // frames over which the window spreads an edge

class piece_finder
{
public:
    piece_finder(const spectrogram& grid, const background& usual, pause_rule pauses, window& view)
        : d_grid(grid), d_level(usual.level()), d_view(view), d_antennas(usual.antennas()),
          d_fit(view, d_antennas, pauses)
    {
    }

    std::vector<piece> find(box_search& search)
    {
        constexpr int most_rounds = 4;
        for (int round = 0; round < most_rounds; ++round) {
            const std::vector<box>& cells = search.strong_cells(d_view);
            for (const box& cell : cells) {
                if (is_free(cell)) {
                    try_seed({cell.rows.widened(1).within({0, d_view.rows}),
                              cell.bins.widened(1).within({0, d_view.bins})});
                }
            }
            round = cells.empty() ? most_rounds : round;
        }
        for (const box& seed : search.likely_boxes(d_view, d_antennas)) {
            if (is_free(seed) && d_fit.weigh(seed).evidence >= tuning::least_evidence_in_seed) {
                try_seed(seed);
            }
        }
        return std::move(d_pieces);
    }

private:
    bool is_free(const box& seed) const
    {
        return d_view.row((seed.rows.low + seed.rows.high) /
                          2)[(seed.bins.low + seed.bins.high) / 2] != window::taken;
    }

    void try_seed(const box& seed)
    {
        piece found;
        found.core = d_fit.grow(seed);
        const box_fit::filling filling = d_fit.weigh(found.core);
        if (filling.evidence < tuning::least_evidence_in_box) {
            return;
        }
        found.level = filling.mean;
        found.power = peak_power(found.core);
        const std::size_t causes = is_overshadowed(found) ? d_pieces.size() : 0;
        for (std::size_t i = 0; i < causes && found.skirt_of < 0; ++i) {
            if (d_pieces[i].skirt_of < 0 && is_skirt(found, d_pieces[i])) {
                found.skirt_of = static_cast<int>(i);
            }
        }
        if (found.skirt_of < 0 && d_grid.antennas() > 1) {
            add_products(found);
        }
        take({found.core.rows.widened(1).within({0, d_view.rows}), d_fit.slopes(found.core)},
             found.sums);
        d_pieces.push_back(std::move(found));
    }

    //! Calls use(bins) for each run of free cells among these in a row.
    template <typename Use>
    void for_free_runs(int row, range bins, Use use) const
    {
        const float* cells = d_view.row(row);
        if (loops::count_equal(cells + bins.low, window::taken, bins.size()) == 0) {
            use(bins);
            return;
        }
        for (int k = bins.low; k < bins.high; ++k) {
            const int first = k;
            k = static_cast<int>(std::find(cells + k, cells + bins.high, window::taken) - cells);
            if (k > first) {
                use(range{first, k});
            }
        }
    }

    double excess(int row, range bins) const
    {
        return loops::sum(d_grid.power(d_view.first + row) + bins.low, bins.size()) -
               loops::sum(&d_level[bins.low], bins.size());
    }

    double peak_power(const box& area) const
    {
        double peak = 0;
        for (int row = area.rows.low; row < area.rows.high; ++row) {
            double power = 0;
            for_free_runs(row, area.bins, [&](range bins) { power += excess(row, bins); });
            peak = std::max(peak, power);
        }
        return peak;
    }

    //! The mean of the cells above the background's, taken or not.
    double lift(range rows, range bins) const
    {
        double sum = 0;
        for (int row = rows.low; row < rows.high; ++row) {
            sum += excess(row, bins);
        }
        return sum / rows.size() / loops::sum(&d_view.expected[bins.low], bins.size());
    }

    //! Skirts are on only while a stronger signal is, though that may hop.
    bool is_overshadowed(const piece& weak) const
    {
        int rows = 0;
        for (int row = weak.core.rows.low; row < weak.core.rows.high; ++row) {
            rows += std::any_of(d_pieces.begin(),
                                d_pieces.end(),
                                [&](const piece& strong) {
                                    return strong.skirt_of < 0 && strong.power > 2 * weak.power &&
                                           strong.core.rows.widened(spread).holds(row);
                                })
                        ? 1
                        : 0;
        }
        return rows >= tuning::together_share * weak.core.rows.size();
    }

    //! And they fall away from it.
    bool is_skirt(const piece& weak, const piece& strong) const
    {
        const box& near = strong.core;
        const box& far = weak.core;
        if (2 * weak.power > strong.power || !far.rows.overlaps(near.rows.widened(spread))) {
            return false;
        }
        if (far.bins.widened(1).overlaps(near.bins)) {
            return 2 * far.rows.within(near.rows.widened(spread)).size() > far.rows.size() ||
                   weak.level * tuning::level_jump < strong.level;
        }
        const bool is_above = far.bins.low >= near.bins.high;
        range gap =
            is_above ? range{near.bins.high, far.bins.low} : range{far.bins.high, near.bins.low};
        const int own_slope = gap.size() > 2 ? 1 : 0;
        const int half = std::max(1, (gap.size() - own_slope) / 2);
        gap = is_above ? range{gap.high - own_slope - half, gap.high - own_slope}
                       : range{gap.low + own_slope, gap.low + own_slope + half};
        // Another signal between them says nothing of the skirts.
        for (const piece& other : d_pieces) {
            if (&other != &strong && other.skirt_of < 0 && other.level > weak.level &&
                other.core.rows.overlaps(far.rows) && other.core.bins.widened(2).overlaps(gap)) {
                return false;
            }
        }
        return weak.level - 1 <
               tuning::skirt_ratio * (lift(far.rows, gap) + 1 - tuning::floor_tolerance);
    }

    void add_products(piece& found) const
    {
        // More cells than these tell no more of a direction that is worth their cost.
        const double enough = found.level > tuning::strong_cell ? 1024 : 4096;
        const range rows = found.core.rows.within(d_view.own);
        const int stride = 1 + static_cast<int>(rows.size() * found.core.bins.size() / enough);
        for (int row = rows.low; row < rows.high; row += stride) {
            const int weight = std::min(stride, rows.high - row);
            for_free_runs(row + weight / 2, found.core.bins, [&](range bins) {
                found.sums.add_products(
                    d_grid, d_view.first + row + weight / 2, bins, d_level.data(), weight);
            });
        }
    }

    void take(const box& area, tally& sums)
    {
        d_energy.assign(area.bins.size(), 0);
        for (int row = area.rows.low; row < area.rows.high; ++row) {
            const float* power = d_grid.power(d_view.first + row);
            if (d_view.own.holds(row)) {
                for_free_runs(row, area.bins, [&](range bins) {
                    for (int k = bins.low; k < bins.high; ++k) {
                        d_energy[k - area.bins.low] += power[k] - d_level[k];
                    }
                });
            }
            std::fill_n(d_view.row(row) + area.bins.low, area.bins.size(), window::taken);
        }
        sums.add_energy(area.bins, d_energy.data());
    }

    const spectrogram& d_grid;
    const std::vector<float>& d_level;
    window& d_view;
    float d_antennas;
    box_fit d_fit;
    std::vector<piece> d_pieces;
    std::vector<float> d_energy;
};

} // namespace

std::vector<piece> find_pieces(const spectrogram& grid,
                               const background& usual,
                               pause_rule pauses,
                               box_search& search,
                               window& view)
{
    return piece_finder(grid, usual, pauses, view).find(search);
}

} // namespace gr::csl::kernel::listing
