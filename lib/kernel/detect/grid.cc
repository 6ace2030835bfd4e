// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/grid.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"

#include <numeric>

namespace gr::csl::kernel {

namespace {

template <typename Value>
void add_to(std::vector<Value>& sums, const std::vector<Value>& more)
{
    sums.resize(std::max(sums.size(), more.size()));
    std::transform(more.begin(), more.end(), sums.begin(), sums.begin(), std::plus<>());
}

} // namespace

void glimpse::add(const glimpse& other)
{
    add_to(covariance, other.covariance);
    add_to(noise, other.noise);
    snapshots += other.snapshots;
    sample += (other.sample - sample) * other.snapshots / snapshots;
}

void cell_sums::add(const glimpse& seen)
{
    if (!(seen.snapshots > 0)) {
        return;
    }
    const auto at = std::partition_point(
        glimpses.begin(), glimpses.end(), [&](const glimpse& it) { return it.index < seen.index; });
    if (at != glimpses.end() && at->index == seen.index) {
        at->add(seen);
        return;
    }
    glimpses.insert(at, seen);
    if (glimpses.size() > tuning::most_glimpses) {
        glimpses.erase(glimpses.begin());
    }
}

glimpse grid::glimpse_of(frame t, std::size_t antennas) const
{
    const interval samples = samples_of({t, t + 1});
    glimpse empty;
    empty.sample = (samples.start + samples.stop) / 2;
    empty.index = static_cast<std::int64_t>(empty.sample / glimpse_samples);
    empty.covariance.resize(antennas * antennas);
    empty.noise.resize(antennas);
    return empty;
}

void cell_sums::add(const cell_sums& other)
{
    for (const glimpse& it : other.glimpses) {
        add(it);
    }
    add_to(energy, other.energy);
    add_to(covariance, other.covariance);
    add_to(antenna_noise, other.antenna_noise);
    snapshots += other.snapshots;
    mirror_product += other.mirror_product;
    mirror_energy += other.mirror_energy;
    own_energy += other.own_energy;
    own_noise += other.own_noise;
}

// The spare cache line keeps rows of a power of two from sharing cache sets.
grid::grid(const layout& sizes)
    : d_sizes(sizes), d_stride(padded_row(sizes.bins)), d_power(d_stride * sizes.depth),
      d_unclaimed(d_power.size()), d_last_claimed(sizes.bins)
{
}

std::pair<float*, float*> grid::append()
{
    const std::size_t next = row(d_end++);
    return {&d_power[next], &d_unclaimed[next]};
}

const std::vector<float>& grid::spectrum(frame start, frame stop)
{
    if (d_spectrum_frames != std::pair(start, stop)) { // steady signals all ask for the same
        d_spectrum_frames = {start, stop};
        d_spectrum.assign(bins(), 0);
        for (frame t = start; t < stop; ++t) {
            accumulate(power(t), bins(), d_spectrum.data());
        }
    }
    return d_spectrum;
}

void grid::claim(const box& cells)
{
    for (frame t = cells.start; t < cells.stop; ++t) {
        std::fill_n(&d_unclaimed[row(t) + cells.low], cells.width(), hidden);
    }
    for (int k = cells.low; k < cells.high; ++k) {
        d_last_claimed[k] = std::max(d_last_claimed[k], cells.stop);
    }
}

frame grid::last_claimed(int low, int high) const
{
    return low < high ? *std::max_element(&d_last_claimed[low], &d_last_claimed[high - 1] + 1) : 0;
}

double energy_quantile(const std::vector<double>& energy, double share)
{
    const auto size = static_cast<int>(energy.size());
    const bool upwards = share <= 0.5; // from the nearer end, as noise makes the sum waver
    double left = std::min(share, 1 - share) * std::accumulate(energy.begin(), energy.end(), 0.0);
    for (int i = 0; i < size; ++i) {
        const double value = energy[upwards ? i : size - 1 - i];
        if (value > 0 && value >= left) {
            const double place = i + std::max(0.0, left) / value;
            return upwards ? place : size - place;
        }
        left -= value;
    }
    return size / 2.0;
}

double grid::frames_on(const box& cells, double level) const
{
    const on_off_test test(level, std::max(tolerance(), level / tuning::box_range));
    std::vector<double> scores;
    for (frame t = cells.start; t < cells.stop; ++t) {
        const float sum = summarise(power(t) + cells.low, cells.width(), 0).sum;
        scores.push_back(cells.width() * looks() * test(sum / static_cast<float>(cells.width())));
    }
    const std::vector<char> is_on = likeliest_keying(scores, tuning::pause_evidence / 2);
    return static_cast<double>(std::count(is_on.begin(), is_on.end(), 1));
}

// Viterbi's algorithm. Only the lead of "on" over "off" matters.
std::vector<char> likeliest_keying(const std::vector<double>& scores, double edge_cost)
{
    std::vector<double> leads(scores.size());
    double lead = edge_cost;
    for (std::size_t i = 0; i < scores.size(); ++i) {
        lead = leads[i] = std::clamp(lead, -edge_cost, edge_cost) + scores[i];
    }
    std::vector<char> is_on(scores.size());
    bool state = true;
    for (std::size_t i = scores.size(); i-- > 0;) {
        state = leads[i] > (state ? -edge_cost : edge_cost);
        is_on[i] = state ? 1 : 0;
    }
    return is_on;
}

} // namespace gr::csl::kernel
