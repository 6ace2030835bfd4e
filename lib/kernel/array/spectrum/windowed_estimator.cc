// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/spectrum/bin_covariances.h"
#include "kernel/array/spectrum/estimator.h"
#include "kernel/array/spectrum/tile_sums.h"
#include "kernel/math/fft.h"
#include "kernel/math/quantile.h"

#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::csl::kernel {

namespace {

//! Long enough that the window blurs only a small part of a channel.
int segments_per_frame(const settings& sizes, int segments)
{
    constexpr double bins_wanted = 32;
    constexpr int least_frames = 4;
    const double bins = sizes.relative_width() * sizes.segment_length();
    int count = 1;
    while (count * bins < bins_wanted && 2 * count * least_frames <= segments) {
        count *= 2;
    }
    return count;
}

double hann(Index i, Index length)
{
    return length < 4 ? 1
                      : std::pow(std::sin(pi * (static_cast<double>(i) + 0.5) /
                                          static_cast<double>(length)),
                                 2);
}

//! The most that a Hann window can put this many bins from a tone's peak bin.
double hann_skirt(int distance)
{
    const double offset = distance - 0.5;
    return distance == 1 ? 1 : std::pow(0.375 / (offset * (offset * offset - 1)), 2);
}

class windowed_estimator : public estimator
{
public:
    windowed_estimator(const settings& sizes, const std::vector<cell>& cells, int segments)
        : d_segment_length(sizes.segment_length()),
          d_frame_segments(segments_per_frame(sizes, segments)),
          d_bins(d_frame_segments * d_segment_length), d_fft(d_bins), d_window(d_bins),
          d_lanes(2,
                  {bin_covariances(sizes.antennas(), Eigen::ArrayXf::Ones(d_bins)),
                   volk::vector<sample>(d_bins)}),
          d_first_bins(bin_edges(cells, d_bins)), d_steadiness(d_first_bins),
          d_frame_looks(cells.size()), d_powers(d_bins)
    {
        const double origin = cells.front().low;
        for (int i = 0; i < d_bins; ++i) {
            const double turns = (origin + 0.5 / d_bins) * i;
            d_window[i] = std::polar(hann(i, d_bins), -2 * pi * turns) *
                          double{sizes.weights()[i % d_segment_length]};
            d_window_energy += std::norm(d_window[i]);
        }
        for (Index c = 0; c < d_frame_looks.size(); ++c) {
            const int bins = d_first_bins[c + 1] - d_first_bins[c];
            d_frame_looks[c] = bins / redundancy(bins, 1);
        }
        for (int distance = 1; distance < reach; ++distance) {
            d_skirt[distance] = hann_skirt(distance);
        }
    }

    void read(stretch& samples, band_reading& readings) override
    {
        samples.find_dc(samples.dc_pattern());
        // Half-overlapping frames, spread evenly from the first segment to the last.
        const int slack = samples.segments() - d_frame_segments;
        const int hop = std::max(1, d_frame_segments / 2);
        const int frames = (slack + hop - 1) / hop + 1;
        sum_in_tiles(
            d_threads, d_lanes, d_steadiness, frames, [&](lane& work, int first, int rows) {
                transform(samples, first, rows, frames, work);
            });

        const double inflation = d_steadiness.inflation(d_lanes[0].sums, d_frame_looks);
        measure_powers(samples.antennas());
        d_least_floor.start(samples.antennas());
        for (std::size_t c = 0; c < readings.size(); ++c) {
            read_cell(d_first_bins[c], d_first_bins[c + 1], frames, readings[c]);
            readings[c].snapshots /= inflation;
            d_least_floor.consider(readings[c].own);
        }
        for (cell_reading& reading : readings) {
            reading.own.diagonal() += d_least_floor.level();
        }
    }

private:
    static constexpr int reach = 48; // bins, beyond which the skirt is under the least floor

    struct lane {
        bin_covariances sums;
        volk::vector<sample> frame;
    };

    void transform(const stretch& samples, int first, int rows, int frames, lane& work)
    {
        const Index slack = samples.segments() - d_frame_segments;
        for (int m = 0; m < samples.antennas(); ++m) {
            for (int row = 0; row < rows; ++row) {
                const auto start =
                    static_cast<int>(slack * (first + row) / std::max(1, frames - 1));
                sample* frame = work.frame.data();
                samples.read(m, start, d_frame_segments, frame);
                volk_32fc_x2_multiply_32fc(frame, frame, d_window.data(), d_bins);
                d_fft(frame, work.sums.spectrum(m, row));
            }
        }
    }

    //! Each bin's power, with the antennas counting alike.
    void measure_powers(int antennas)
    {
        const bin_covariances& sums = d_lanes[0].sums;
        const int step = d_bins / 128 + 1;
        d_powers.setZero();
        for (int m = 0; m < antennas; ++m) {
            d_sorted.clear();
            for (int bin = 0; bin < d_bins; bin += step) {
                d_sorted.push_back(sums.power(m, bin));
            }
            const double weight = 1 / (median(d_sorted) + rounding_floor * d_window_energy);
            for (int bin = 0; bin < d_bins; ++bin) {
                d_powers[bin] += weight * sums.power(m, bin);
            }
        }
    }

    //! What the bins outside a cell that stand above `level` may have spilled into one of its own.
    double spill(int bin, int first, int last, double level) const
    {
        double sum = 0;
        const int outside = std::min(reach, (d_bins - (last - first) + 1) / 2);
        for (int i = 0; i < outside && bin - first + 1 + i < reach; ++i) {
            const int source = first - 1 - i;
            const double power = d_powers[source < 0 ? source + d_bins : source];
            sum += std::max(0.0, power - level) * d_skirt[bin - source];
        }
        for (int i = 0; i < outside && last + i - bin < reach; ++i) {
            const int source = last + i;
            const double power = d_powers[source < d_bins ? source : source - d_bins];
            sum += std::max(0.0, power - level) * d_skirt[source - bin];
        }
        return sum;
    }

    //! Averages a cell's bins, but for those at its edges that a stronger neighbour spills into.
    void read_cell(int first, int last, int frames, cell_reading& reading)
    {
        d_sorted.assign(d_powers.data() + first, d_powers.data() + last);
        const double typical = median(d_sorted);
        const double stands_out = typical * (1 + 3 / std::sqrt(frames));
        const double tolerated = 2 * typical / std::sqrt(frames * (last - first));
        const auto excess = [&](int bin) {
            const double spilled = spill(bin, first, last, std::max(stands_out, d_powers[bin]));
            return spilled > 0.02 * d_powers[bin] ? spilled : 0;
        };
        int low = first;
        int high = last - 1;
        double at_low = excess(low);
        double at_high = excess(high);
        while (low < high && std::max(at_low, at_high) > tolerated) {
            if (at_low > at_high) {
                at_low = excess(++low);
            } else {
                at_high = excess(--high);
            }
        }
        const int bins = high - low + 1;
        d_lanes[0].sums.total(low, high + 1, reading.own);
        reading.own /= d_window_energy * frames * bins;
        // Where no bin is clean, what may be spill counts as folded in.
        const double share = at_low > tolerated ? std::min(1.0, at_low / d_powers[low]) : 0;
        reading.folded = share * reading.own;
        reading.own *= 1 - share;
        reading.doubt = share / 2;
        reading.snapshots = frames * bins / redundancy(bins, frames);
    }

    //! The summed squared correlation of one bin of one frame with all that are averaged.
    double redundancy(double bins, double frames) const
    {
        const bool overlapped = d_frame_segments > 1;
        if (d_bins < 4) {
            return overlapped && frames > 1 ? 2 : 1;
        }
        const double across_bins = 1 + 8.0 / 9 * (1 - 1 / bins) + std::max(0.0, 1 - 2 / bins) / 18;
        const double across_frames = overlapped ? (1 - 1 / frames) / 6 : 0;
        return across_bins + across_frames;
    }

    int d_segment_length;
    int d_frame_segments;
    int d_bins;
    forward_fft d_fft;
    volk::vector<sample> d_window; // also undoes the chips and moves the bins onto the plan
    double d_window_energy = 0;
    std::vector<lane> d_lanes;
    two_lanes d_threads;
    std::vector<int> d_first_bins;
    steadiness_meter d_steadiness;
    Eigen::VectorXd d_frame_looks;
    std::array<double, reach> d_skirt{};
    least_floor d_least_floor;
    Eigen::VectorXd d_powers;
    std::vector<double> d_sorted;
};

} // namespace

std::unique_ptr<estimator>
make_windowed_estimator(const settings& sizes, const std::vector<cell>& cells, int segments)
{
    return std::make_unique<windowed_estimator>(sizes, cells, segments);
}

} // namespace gr::csl::kernel
