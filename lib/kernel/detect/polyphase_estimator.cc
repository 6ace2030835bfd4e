// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/estimator.h"
#include "kernel/detect/spectrogram.h"
#include "kernel/detect/tile_sums.h"
#include "kernel/math/quantile.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

//! Welch's method on a polyphase bank's spectra.
class polyphase_estimator : public estimator
{
public:
    polyphase_estimator(const settings& sizes, const std::vector<cell>& cells)
        : d_settings(sizes), d_cells(cells)
    {
    }

    void reset() override { d_is_steady = d_is_ahead = false; }

    void
    read_ahead(batch& samples, spectrogram* ring, const std::function<void()>& meanwhile) override
    {
        d_is_ahead = d_is_steady && samples.is_full() && d_plan->segments == samples.segments();
        if (!d_is_ahead) {
            return meanwhile();
        }
        transform(samples, ring, meanwhile);
        samples.note_measured();
    }

    bool read(batch& samples, band_reading& readings, spectrogram* ring) override
    {
        if (!d_plan || std::abs(samples.segments() - d_plan->segments) > d_plan->segments / 16) {
            d_plan = std::make_unique<plan>(d_settings, d_cells, samples.segments());
        }
        const Eigen::VectorXcd last_dc = samples.dc();
        samples.find_dc(samples.dc_pattern());
        const int frames = std::max(0, bank().frames(samples.segments() - unused(samples)));
        const bool is_alike =
            !samples.is_changed() && d_scales.size() > 0 && d_scales == samples.scales();
        if (!(std::exchange(d_is_ahead, false) && is_alike &&
              (!shares(ring) || ring->is_as_expected()) &&
              is_slight(samples.dc() - last_dc, frames)) &&
            frames > 0) {
            transform(samples, ring, nullptr);
        }
        d_is_steady = is_alike && frames > 0 && is_slight(samples.dc() - last_dc, frames);
        d_scales = samples.scales();
        if (ring != nullptr) {
            ring->complete(samples, shares(ring) ? frames : 0);
        }
        if (frames == 0) {
            return false;
        }

        measure_powers(samples, frames);
        for (std::size_t c = 0; c < readings.size(); ++c) {
            std::fill(d_owners.begin() + first_bin(c), d_owners.begin() + first_bin(c + 1), c);
            readings[c].unsure = false;
        }
        drop_dc_residue(frames, samples.antennas(), readings);
        for (std::size_t c = 0; c < readings.size(); ++c) {
            give_back_spill(c, first_bin(c), 1);
            give_back_spill(c, first_bin(c + 1) - 1, -1);
        }
        average_cells(frames, readings);
        return true;
    }

private:
    static constexpr std::size_t nobody = SIZE_MAX;

    struct plan {
        plan(const settings& sizes, const std::vector<cell>& cells, int length)
            : segments(length), frame_segments(polyphase_bank::frame_for(sizes, cells, length)),
              is_finest(polyphase_bank::serves_both(sizes, cells, length)),
              bank(sizes,
                   cells,
                   frame_segments,
                   std::clamp(length / frame_segments, 1, polyphase_bank::most_taps)),
              tiles(sizes.antennas(), Eigen::ArrayXf::Ones(bank.bins()), bank.edges()),
              scratch(lanes::most), frame_looks(cells.size())
        {
            for (Index c = 0; c < frame_looks.size(); ++c) {
                frame_looks[c] = bank.looks(bank.edges()[c + 1] - bank.edges()[c], 1);
            }
        }
        int segments;
        int frame_segments;
        bool is_finest;
        polyphase_bank bank;
        tile_sums tiles;
        std::vector<volk::vector<sample>> scratch;
        Eigen::VectorXd frame_looks;
    };

    const polyphase_bank& bank() const { return d_plan->bank; }
    const bin_covariances& sums() const { return d_plan->tiles.total(); }
    int first_bin(std::size_t cell) const { return bank().edges()[cell]; }
    int wrap(int bin) const { return (bin % bank().bins() + bank().bins()) % bank().bins(); }

    bool shares(const spectrogram* ring) const
    {
        return ring != nullptr && d_plan->is_finest && ring->is_shared();
    }

    //! The segments before the first frame. They do not depend on whether there is a ring.
    int unused(const batch& samples) const
    {
        return d_plan->is_finest ? bank().segments_to_frame(samples)
                                 : samples.segments() % bank().frame_segments() / 2;
    }

    //! \param meanwhile is given when reading ahead, and the batch is then measured too
    void transform(batch& samples, spectrogram* ring, const std::function<void()>& meanwhile)
    {
        const bool measures = static_cast<bool>(meanwhile);
        const auto side_job = [&] {
            if (meanwhile) {
                meanwhile();
            }
            if (shares(ring) && ring->pending) {
                std::exchange(ring->pending, nullptr)();
            }
        };
        const int skipped = unused(samples);
        const int frames = bank().frames(samples.segments() - skipped);
        const frame in_ring = shares(ring) ? ring->expect(samples) : 0;
        const auto read_by = [&](int frame_count) { // the segments that so many frames take
            const int segments =
                skipped + (frame_count + polyphase_bank::most_taps - 1) * bank().frame_segments();
            return frame_count == 0 ? 0 : frame_count == frames ? samples.segments() : segments;
        };
        d_plan->tiles.sum(
            frames,
            [&](int lane, bin_covariances& sums, int first, int rows) {
                volk::vector<sample>& scratch = d_plan->scratch[lane];
                scratch.resize(sums.stride() * sums.tile_rows());
                const Index start =
                    Index{skipped} * d_settings.segment_length() + Index{first} * bank().bins();
                for (int m = 0; m < samples.antennas(); ++m) {
                    if (measures) {
                        samples.measure_part(lane, m, read_by(first), read_by(first + rows));
                    }
                    bank().transform(samples.raw(m) + start,
                                     samples.scales()[m],
                                     samples.dc()[m],
                                     rows,
                                     sums.stride(),
                                     scratch.data(),
                                     sums.spectrum(m, 0));
                    for (int row = 0; shares(ring) && row < rows; ++row) {
                        ring->keep(in_ring + first + row, m, sums.spectrum(m, row));
                    }
                }
            },
            std::cref(side_job));
    }

    //! Whether so much DC would be lost in the noise of the bins beside it.
    bool is_slight(const Eigen::VectorXcd& dc, int frames) const
    {
        constexpr double share = 0.05;
        const auto bin = static_cast<int>(bank().dc_bin());
        for (int m = 0; m < dc.size(); ++m) {
            const double beside =
                std::min(sums().power(m, wrap(bin - 2)), sums().power(m, wrap(bin + 3)));
            if (!(std::norm(dc[m]) * bank().bins() * bank().gain() * frames <= share * beside)) {
                return false;
            }
        }
        return true;
    }

    //! Each bin's power, and the removed DC's as a bin would show it. The antennas count alike.
    void measure_powers(const batch& samples, int frames)
    {
        const int bins = bank().bins();
        d_owners.resize(bins);
        d_powers.setZero(bins);
        d_dc_power = 0;
        for (int m = 0; m < samples.antennas(); ++m) {
            d_sorted.clear();
            for (int bin = 0; bin < bins; bin += bins / 64 + 1) {
                d_sorted.push_back(sums().power(m, bin));
            }
            const double weight = 1 / (median(d_sorted) + rounding_floor * bank().gain());
            for (int bin = 0; bin < bins; ++bin) {
                d_powers[bin] += weight * sums().power(m, bin);
            }
            d_dc_power += weight * std::norm(samples.dc()[m]) * bins * bank().gain() * frames;
        }
    }

    // A receiver's DC wanders, which leaves a residue beside it. A signal there that is weaker than
    // the DC looks the same, so the cell is then judged on its other bins, and is not called free.
    void drop_dc_residue(int frames, int antennas, band_reading& readings)
    {
        const auto low = static_cast<int>(std::floor(bank().dc_bin()));
        const auto high = static_cast<int>(std::ceil(bank().dc_bin()));
        d_sorted.clear();
        for (int distance = 1; distance <= 8; ++distance) {
            d_sorted.push_back(d_powers[wrap(low - distance)]);
            d_sorted.push_back(d_powers[wrap(high + distance)]);
        }
        const double beside = median(d_sorted);
        const double residue = d_powers[wrap(low)] + d_powers[wrap(high)] - 2 * beside;
        if (residue < 4 * beside * std::sqrt(2.0 / frames / antennas) || residue > d_dc_power) {
            return;
        }
        for (int bin = low; bin <= high; ++bin) {
            std::size_t& owner = d_owners[wrap(bin)];
            if (owner != nobody && kept_bins(owner) > 1) {
                readings[owner].unsure = true;
                owner = nobody;
            }
        }
    }

    Index kept_bins(std::size_t cell) const
    {
        return std::count(
            d_owners.begin() + first_bin(cell), d_owners.begin() + first_bin(cell + 1), cell);
    }

    //! Hands a cell's edge bin to the neighbour whose signal spills into it.
    void give_back_spill(std::size_t cell, int bin, int inwards)
    {
        const int source = wrap(bin - inwards);
        const double outside = d_powers[source];
        if (outside <= tuning::spill_ratio * d_powers[bin] || d_owners[bin] != cell ||
            kept_bins(cell) < 2) {
            return;
        }
        d_sorted.assign(d_powers.data() + first_bin(cell), d_powers.data() + first_bin(cell + 1));
        const double rest = quantile(d_sorted, 0.3);
        if (outside <= tuning::spill_ratio * tuning::spill_ratio * rest) {
            return;
        }
        const std::size_t neighbour = (cell + d_cells.size() - inwards) % d_cells.size();
        d_owners[bin] = neighbour;
        // Where cells do not end between bins, a faint trace reaches one bin further.
        constexpr double faint = 1e-2;
        const int next = bin + inwards;
        if (d_owners[next] == cell && kept_bins(cell) > 1 && d_powers[next] < faint * outside) {
            d_owners[next] = neighbour;
        }
    }

    void find_extremes(std::size_t cell, cell_reading& reading) const
    {
        double peak = 0;
        double trough = HUGE_VAL;
        double sum = 0;
        for (int bin = first_bin(cell); bin < first_bin(cell + 1); ++bin) {
            const double power = d_owners[bin] == cell ? d_powers[bin] : 0;
            peak = std::max(peak, power);
            trough = std::min(trough, d_powers[bin]);
            sum += power;
        }
        const double mean = sum / static_cast<double>(kept_bins(cell));
        reading.peak = sum > 0 ? peak / mean : 1;
        reading.trough = sum > 0 ? trough / mean : 1;
    }

    void average_cells(int frames, band_reading& readings)
    {
        const Index antennas = sums().antennas();
        for (cell_reading& reading : readings) {
            reading.own.setZero(antennas, antennas);
            reading.folded.setZero(antennas, antennas);
        }
        for (int first = 0, last = 0; first < bank().bins(); first = last) {
            while (last < bank().bins() && d_owners[last] == d_owners[first]) {
                ++last;
            }
            if (d_owners[first] != nobody) {
                sums().total(first, last, d_total);
                readings[d_owners[first]].own += d_total;
            }
        }
        const double inflation = d_plan->tiles.inflation(d_plan->frame_looks);
        d_least_floor.start(antennas);
        for (std::size_t c = 0; c < readings.size(); ++c) {
            // A cell that gained bins holds a signal, whose power they complete.
            const auto bins = static_cast<double>(kept_bins(c));
            readings[c].own *= 1 / (bank().gain() * frames * bins);
            readings[c].snapshots = bank().looks(bins, frames) / inflation;
            find_extremes(c, readings[c]);
            readings[c].peak_snapshots = bank().looks(1, frames) / inflation;
            d_least_floor.consider(readings[c].own);
        }
        for (cell_reading& reading : readings) {
            const double heard = reading.own.trace().real();
            const double share = heard / (heard + d_least_floor.level().sum());
            reading.peak = 1 + (reading.peak - 1) * share;
            reading.trough = 1 + (reading.trough - 1) * share;
            reading.own.diagonal() += d_least_floor.level();
        }
    }

    settings d_settings;
    std::vector<cell> d_cells;
    std::unique_ptr<plan> d_plan;
    Eigen::VectorXd d_scales; // of the last batch
    bool d_is_steady = false; // it was like the one before
    bool d_is_ahead = false;
    Eigen::VectorXd d_powers;
    double d_dc_power = 0;
    std::vector<std::size_t> d_owners; // the cell in which each bin counts
    antenna_matrix d_total;
    least_floor d_least_floor;
    std::vector<double> d_sorted;
};

} // namespace

std::unique_ptr<estimator> make_polyphase_estimator(const settings& sizes,
                                                    const std::vector<cell>& cells)
{
    return std::make_unique<polyphase_estimator>(sizes, cells);
}

} // namespace gr::csl::kernel
