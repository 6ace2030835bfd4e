// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/carriers.h"

#include "kernel/signals/artefacts.h"
#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

namespace gr::csl::kernel::listing {

namespace {
constexpr int tone_bins = 4; // within 6 dB of a tone that drifts a little

//! Over all the frames so far, whereas the background is the lowest that lasted.
double mean_lift(const spectrogram& grid, const background& usual, range bins)
{
    double sum = 0;
    for (std::int64_t frame = 0; frame < grid.frames(); ++frame) {
        sum += loops::sum(grid.power(frame) + bins.low, bins.size());
    }
    return sum / static_cast<double>(grid.frames()) /
           loops::sum(&usual.floor()[bins.low], bins.size());
}

range core_of(const std::vector<float>& lift, range part)
{
    const float peak = *std::max_element(lift.begin() + part.low, lift.begin() + part.high);
    const float edge = std::min(peak, 1 + (peak - 1) / 4);
    while (lift[part.low] < edge) {
        ++part.low;
    }
    while (lift[part.high - 1] < edge) {
        --part.high;
    }
    return part;
}
} // namespace

void carriers::find(const spectrogram& grid, background& usual, id_source& ids)
{
    d_carriers.clear();
    const auto bins = static_cast<int>(usual.level().size());
    std::vector<float> lift(bins);
    for (int k = 0; k < bins; ++k) {
        lift[k] = usual.level()[k] / usual.floor()[k];
    }
    const float least_peak = std::max(tuning::least_carrier, 1 + 7 * usual.error());
    const float least = (1 + least_peak) / 2;
    const auto peak_of = [&lift](range part) {
        return *std::max_element(lift.begin() + part.low, lift.begin() + part.high);
    };
    for (int k = 0; k < bins; ++k) {
        range run{k, k};
        for (; k < bins && lift[k] > least; ++k) {
            ++run.high;
        }
        if (run.size() == 0 || peak_of(run) < least_peak) {
            continue;
        }
        // A part that touches a much stronger one is its side lobe.
        std::vector<range> parts = split_at_valleys(lift.data(), run, tuning::valley_ratio);
        for (std::size_t i = 1; i < parts.size();) {
            const float ratio = peak_of(parts[i]) / peak_of(parts[i - 1]);
            if (std::max(ratio, 1 / ratio) < tuning::dwarfing_ratio) {
                ++i;
                continue;
            }
            parts[i - 1].high = parts[i].high;
            parts.erase(parts.begin() + static_cast<std::ptrdiff_t>(i));
            i = std::max<std::size_t>(1, i - 1);
        }
        parts.front().low = std::max(0, run.low - 1);
        parts.back().high = std::min(bins, run.high + 1);
        std::vector<carrier> found;
        found.reserve(parts.size());
        for (const range part : parts) {
            found.push_back({0, part, core_of(lift, part), 0, {}});
        }
        const bool is_lively = std::any_of(found.begin(), found.end(), [&](const carrier& it) {
            const float lowest = it.core.size() > tone_bins ? 1 : peak_of(it.core);
            return mean_lift(grid, usual, it.core) > tuning::steady_swell * lowest;
        });
        for (carrier& signal : found) {
            const bool is_dc = signal.core.holds(bins / 2) && signal.core.size() <= tone_bins;
            if (is_lively && !is_dc) {
                usual.forget(signal.bins);
            } else {
                signal.id = ids.next();
                d_carriers.push_back(std::move(signal));
            }
        }
    }
}

std::vector<piece> carriers::as_pieces(const background& usual, const window& view) const
{
    std::vector<piece> pieces;
    for (const carrier& signal : d_carriers) {
        const range& core = signal.core;
        const float floor = loops::sum(&usual.floor()[core.low], core.size());
        const float level = loops::sum(&usual.level()[core.low], core.size());
        if (level > tuning::dwarfing_ratio * floor && !core.holds(view.bins / 2)) {
            piece& next = pieces.emplace_back();
            next.core = {{0, view.rows}, core};
            next.power = level - floor;
            next.is_carrier = true;
        }
    }
    return pieces;
}

void carriers::follow(const spectrogram& grid,
                      const background& usual,
                      const window& view,
                      std::vector<sighting>& ended)
{
    constexpr int enough_cells = 1024;
    std::vector<float> energy;
    const auto has_gone = [&](carrier& signal) {
        const range& core = signal.core;
        const float floor = loops::sum(&usual.floor()[core.low], core.size());
        const float level = loops::sum(&usual.level()[core.low], core.size());
        if (signal.last > 0 &&
            level < tuning::floor_tolerance * floor + 2 * usual.error() * floor) {
            // A faint one that fades away was a ripple in the first background.
            const sighting seen = measure(signal, grid, usual);
            if (seen.power > seen.noise) {
                ended.push_back(seen);
            }
            return true;
        }
        int last = view.own.high;
        while (last > view.own.low && signal.last > 0 &&
               loops::sum(grid.power(view.first + last - 1) + core.low, core.size()) <
                   floor + (level - floor) / 4) {
            --last;
        }
        if (last == view.own.low) {
            return false;
        }
        const auto frames = static_cast<float>(view.first + last - signal.last);
        signal.last = view.first + last;
        energy.clear();
        for (int k = signal.bins.low; k < signal.bins.high; ++k) {
            energy.push_back(frames * (usual.level()[k] - usual.floor()[k]));
        }
        signal.sums.add_energy(signal.bins, energy.data());
        const int stride =
            view.is_thorough ? 1 : 2 + 2 * ((last - view.own.low) * core.size() / enough_cells);
        for (int row = view.own.low; row < last && grid.antennas() > 1; row += stride) {
            if (loops::count_equal(view.row(row) + core.low, window::taken, core.size()) == 0) {
                signal.sums.add_products(grid,
                                         view.first + row,
                                         core,
                                         usual.floor().data(),
                                         std::min(stride, last - row));
            }
        }
        return false;
    };
    std::vector<carrier> staying;
    for (carrier& signal : d_carriers) {
        if (!has_gone(signal)) {
            staying.push_back(std::move(signal));
        }
    }
    d_carriers = std::move(staying);
}

sighting carriers::measure(const carrier& signal, const spectrogram& grid, const background& usual)
{
    sighting seen;
    seen.id = signal.id;
    seen.from_start = true;
    seen.end = signal.last * grid.hop();
    signal.sums.measure(grid, usual.floor(), seen);
    seen.cause = is_at_dc(seen, 0.5) ? "dc" : "";
    return seen;
}

std::vector<sighting> carriers::on(const spectrogram& grid, const background& usual) const
{
    std::vector<sighting> seen;
    for (const carrier& signal : d_carriers) {
        seen.push_back(measure(signal, grid, usual));
    }
    return seen;
}

std::vector<sighting>
carriers::finish(const spectrogram& grid, const background& usual, std::int64_t samples)
{
    std::vector<sighting> seen = on(grid, usual);
    for (sighting& signal : seen) {
        signal.to_end =
            samples - signal.end <= std::int64_t{tuning::window_frames / 2} * grid.hop();
        signal.end = signal.to_end ? samples : signal.end;
    }
    d_carriers.clear();
    return seen;
}

} // namespace gr::csl::kernel::listing
