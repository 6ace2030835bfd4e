// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/pieces.h"

#include "kernel/signals/grid_loops.h"
#include "kernel/signals/skirts.h"
#include "kernel/signals/tuning.h"

#include <cmath>

namespace gr::csl::kernel::listing {

namespace {

class piece_finder
{
public:
    piece_finder(const spectrogram& grid, const background& usual, pause_rule pauses, window& view)
        : d_grid(grid), d_usual(usual), d_level(usual.level()), d_view(view),
          d_antennas(usual.antennas()), d_fit(view, d_antennas, pauses)
    {
    }

    std::vector<piece> find(box_search& search, std::vector<piece> carriers)
    {
        d_pieces = std::move(carriers);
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
            if (is_free(seed) && !was_refused(seed) &&
                d_fit.weigh(seed).evidence >= tuning::least_evidence_in_seed) {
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

    //! A seed that is much like a box already refused would grow into it again.
    bool was_refused(const box& seed) const
    {
        return std::any_of(d_refused.begin(), d_refused.end(), [&](const box& refused) {
            return 2 * seed.rows.within(refused.rows).size() >
                       seed.rows.joined(refused.rows).size() &&
                   2 * seed.bins.within(refused.bins).size() >
                       seed.bins.joined(refused.bins).size();
        });
    }

    void try_seed(const box& seed)
    {
        piece found;
        found.core = d_fit.grow(seed);
        const box_fit::filling filling = d_fit.weigh(found.core);
        if (filling.evidence < tuning::least_evidence_in_box) {
            d_refused.push_back(found.core);
            return;
        }
        found.level = filling.mean;
        found.power = peak_power(found.core);
        found.skirt_of = find_skirt_owner(found, d_pieces, d_grid, d_usual, d_view);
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

    void add_products(piece& found) const
    {
        // So many cells are enough to combine the antennas by.
        const double enough = found.level > tuning::strong_cell ? 1024 : 4096;
        const range rows = found.core.rows.within(d_view.own);
        const int stride =
            d_view.is_thorough
                ? 1
                : 1 + static_cast<int>(rows.size() * found.core.bins.size() / enough);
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
    const background& d_usual;
    const std::vector<float>& d_level;
    window& d_view;
    float d_antennas;
    box_fit d_fit;
    std::vector<piece> d_pieces;
    std::vector<box> d_refused;
    std::vector<float> d_energy;
};

} // namespace

std::vector<piece> find_pieces(const spectrogram& grid,
                               const background& usual,
                               pause_rule pauses,
                               box_search& search,
                               std::vector<piece> carriers,
                               window& view)
{
    return piece_finder(grid, usual, pauses, view).find(search, std::move(carriers));
}

} // namespace gr::csl::kernel::listing
