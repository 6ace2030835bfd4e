// SPDX-License-Identifier: GPL-3.0-or-later
// Measure: a signal's power, covariance, band and edges, from the antennas' spectra.
#include "kernel/detect/fine_grid.h"
#include "kernel/detect/search.h"
#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"
#include "kernel/math/quantile.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::csl::kernel {

namespace {

constexpr int zoom = tuning::zoom_frames;
constexpr int zoom_bins = 3 * tuning::widest_zoomed;
constexpr double outside = 0.005; // of the power, on each side of the occupied band

//! The place of a line that stands far above the rest of a signal.
std::optional<double> carrier_in(const std::vector<double>& energy)
{
    const auto bins = static_cast<int>(energy.size());
    const auto top =
        static_cast<int>(std::max_element(energy.begin(), energy.end()) - energy.begin());
    double line = 0;
    double moment = 0;
    double rival = 0;
    for (int k = 0; k < bins; ++k) {
        line += std::abs(k - top) <= 1 ? energy[k] : 0;
        moment += std::abs(k - top) <= 1 ? energy[k] * (k + 0.5) : 0;
        rival = std::max(rival, std::abs(k - top) > 2 ? energy[k] : 0);
    }
    const bool stands_out = line > tuning::level_jump * rival &&
                            4 * line > std::accumulate(energy.begin(), energy.end(), 0.0);
    return stands_out ? std::optional(moment / line) : std::nullopt;
}

} // namespace

// Power and covariance

void fine_grid::measure(const box& cells, int low, int high, cell_sums& sums) const
{
    std::vector<float> powers(cells.width());
    double gains = 0;
    for (frame t = cells.start; t < cells.stop; ++t) {
        accumulate(unclaimed(t) + cells.low, gain(t), cells.width(), powers.data());
        gains += d_gains[slot(t)].noise;
    }
    const std::vector<float>& shape = floor.shape();
    sums.energy.resize(bins());
    for (int k = cells.low; k < cells.high; ++k) {
        sums.energy[k] += (powers[k - cells.low] - gains) * shape[k] * floor.unit();
    }
    sums.noise += gains * floor.unit() * std::accumulate(&shape[low], &shape[high - 1] + 1, 0.0) /
                  (high - low);
    sums.frames += static_cast<double>(cells.length());
    const box core{std::max(cells.start, d_spectra.begin()), cells.stop, low, high};
    if (core.length() > 0) {
        add_covariance(core, sums);
        add_zoom(core, sums);
    }
}

int fine_grid::first_antenna() const
{
    int antenna = 0;
    while (floor.antenna_gain(antenna) == 0) {
        ++antenna;
    }
    return antenna;
}

void fine_grid::add_covariance(const box& core, cell_sums& sums) const
{
    const int antennas = d_spectra.antennas();
    sums.covariance.resize(Index{antennas} * antennas);
    sums.antenna_noise.resize(antennas);
    const double wanted =
        tuning::enough_snapshots / (sums.snapshots > 4 * tuning::enough_snapshots ? 16 : 1);
    const bool is_thorough = glimpse_samples > 0;
    const frame stride = is_thorough ? 1 : 1 + static_cast<frame>(core.area() / wanted);
    const frame first = core.start + std::min(stride, core.length()) / 2;
    const frame taken = (core.stop - first + stride - 1) / stride;
    const double weight = static_cast<double>(core.length()) / static_cast<double>(taken);
    const double to_power = 1 / (d_spectra.bank().gain() * bins());
    const double shape =
        std::accumulate(&floor.shape()[core.low], &floor.shape()[core.high - 1] + 1, 0.0);
    const auto opposite = static_cast<int>(std::lround(2 * bin_at(0))) - 1;
    const int own = first_antenna();
    for (frame t = first; t < core.stop; t += stride) {
        if (gain(t) == 0) {
            continue;
        }
        const double noise = shape * d_gains[slot(t)].noise * floor.unit();
        glimpse seen = is_thorough ? glimpse_of(t, antennas) : glimpse();
        for (int m = 0; m < antennas; ++m) {
            for (int n = 0; n <= m && floor.antenna_gain(m) > 0; ++n) {
                sample product;
                if (floor.antenna_gain(n) > 0) {
                    volk_32fc_x2_conjugate_dot_prod_32fc(&product,
                                                         d_spectra.spectrum(t, m) + core.low,
                                                         d_spectra.spectrum(t, n) + core.low,
                                                         core.width());
                }
                const auto power = std::complex<double>(product) *
                                   (d_spectra.scale(t, m) * d_spectra.scale(t, n) * to_power);
                const auto excess = m == n ? power.real() - noise * floor.antenna_gain(m) : power;
                if (is_thorough) {
                    seen.covariance[n * antennas + m] = excess;
                    seen.covariance[m * antennas + n] = std::conj(excess);
                    seen.noise[m] = static_cast<float>(noise * floor.antenna_gain(m));
                }
                sums.covariance[n * antennas + m] += weight * excess;
                sums.covariance[m * antennas + n] = std::conj(sums.covariance[n * antennas + m]);
                sums.own_energy += m == own && n == own ? power.real() : 0;
            }
            sums.antenna_noise[m] += weight * noise * floor.antenna_gain(m);
        }
        sums.snapshots += core.width();
        seen.snapshots = is_thorough ? core.width() : 0;
        sums.add(seen);

        const sample* spectrum = d_spectra.spectrum(t, own);
        sample product;
        float mirrored = 0;
        for (int k = std::max(core.low, opposite - bins() + 1);
             k < std::min(core.high, opposite + 1);
             ++k) {
            product += spectrum[k] * spectrum[opposite - k];
            mirrored += Eigen::numext::abs2(spectrum[opposite - k]);
        }
        const double size = d_spectra.scale(t, own) * d_spectra.scale(t, own) * to_power;
        sums.mirror_product += std::complex<double>(product) * size;
        sums.mirror_energy += mirrored * size;
        sums.own_noise += noise * floor.antenna_gain(own);
    }
}

// Bandwidth

const forward_fft& fine_grid::fft(int length) const
{
    return d_ffts.try_emplace(length, length).first->second;
}

//! A second transform, along the frames, resolves a signal that is only a few bins wide.
void fine_grid::add_zoom(const box& core, cell_sums& sums) const
{
    if (core.width() > tuning::widest_zoomed || end() - d_spectra.begin() < zoom ||
        bins() < zoom_bins) {
        return;
    }
    if (sums.zoom.empty()) {
        sums.zoom.resize(Index{zoom} * zoom_bins);
        sums.zoom_low = std::clamp((core.low + core.high - zoom_bins) / 2, 0, bins() - zoom_bins);
    }
    static const Eigen::ArrayXf window = [] {
        const Eigen::ArrayXf hann =
            (Eigen::ArrayXf::LinSpaced(zoom, 0.5, zoom - 0.5) * static_cast<float>(pi / zoom))
                .sin()
                .square();
        return Eigen::ArrayXf(hann / hann.matrix().norm());
    }();
    volk::vector<sample> series(zoom);
    volk::vector<sample> spectrum(zoom);
    const int antenna = first_antenna();
    const frame blocks = std::max<frame>(1, core.length() / zoom);
    for (frame block = 0; block < blocks; ++block) {
        const frame middle = core.start + (2 * block + 1) * core.length() / (2 * blocks);
        const frame first =
            std::clamp(middle - zoom / 2, std::max(begin(), d_spectra.begin()), end() - zoom);
        Eigen::Array<float, zoom, 1> weights;
        std::array<const sample*, zoom> rows{};
        const double noise =
            floor.unit() * bins() * d_spectra.bank().gain() * floor.antenna_gain(antenna);
        for (int i = 0; i < zoom; ++i) {
            const frame t = first + i;
            rows[i] = d_spectra.spectrum(t, antenna);
            weights[i] = gain(t) > 0 && gain(middle) > 0
                             ? window[i] * static_cast<float>(d_spectra.scale(t, antenna) /
                                                              std::sqrt(noise * gain(middle)))
                             : 0;
        }
        for (int k = std::max(core.low - 2, sums.zoom_low);
             k < std::min(core.high + 2, sums.zoom_low + zoom_bins);
             ++k) {
            for (int i = 0; i < zoom; ++i) {
                series[i] = weights[i] > 0 ? rows[i][k] * weights[i] : 0;
            }
            fft(zoom)(series.data(), spectrum.data());
            for (int i = 0; i < zoom; ++i) {
                sums.zoom[(k - sums.zoom_low) * zoom + i] +=
                    Eigen::numext::abs2(spectrum[i]) * floor.inverse_shape()[k] - 1;
            }
        }
        sums.zoom_frames += zoom;
    }
}

// The bank is critically sampled, so a frequency also shows in the next bin, as if it lay one bin
// further. That alias is taken out, going away from it.
std::vector<double> fine_grid::zoomed_energy(const cell_sums& sums) const
{
    const double chance = 3 * std::sqrt(sums.zoom_frames / zoom) + 3;
    const auto turn =
        static_cast<int>(std::lround((d_spectra.first_frequency() + 1) * bins() * zoom) % zoom);
    for (auto i = static_cast<int>(d_responses.size()); i <= zoom; ++i) {
        d_responses.push_back(d_spectra.bank().response(static_cast<double>(i) / zoom));
    }
    std::vector<double> energy(sums.zoom.size());
    for (int i = 0; i < zoom; ++i) {
        const double offset = static_cast<double>(i) / zoom - 0.5;
        const double own = d_responses[std::abs(i - zoom / 2)];
        const double alias = tuning::alias_margin * d_responses[zoom - std::abs(i - zoom / 2)];
        double before = 0;
        for (int step = 0; step < zoom_bins; ++step) {
            const int k = offset > 0 ? step : zoom_bins - 1 - step;
            const double seen = sums.zoom[k * zoom + (i + zoom / 2 + turn) % zoom] - alias * before;
            before = energy[k * zoom + i] = seen > chance ? seen / own : 0;
        }
    }
    return energy;
}

band fine_grid::occupied_band(const cell_sums& sums) const
{
    const auto measure_in = [](const std::vector<double>& energy) {
        return band{(energy_quantile(energy, 0.1) + energy_quantile(energy, 0.9)) / 2,
                    energy_quantile(energy, 1 - outside) - energy_quantile(energy, outside)};
    };
    band found = measure_in(sums.energy);
    if (found.width < 2 * tuning::widest_zoomed && 2 * sums.zoom_frames > sums.frames &&
        2 * sums.frames >= zoom) {
        const std::vector<double> energy = zoomed_energy(sums);
        const band fine = measure_in(energy);
        if (fine.width > 0 && fine.width < found.width * zoom &&
            fine.width > (found.width - 3) * zoom) {
            // The window hides a burst's edges, whose spectrum belongs to it too.
            const double keying = 0.5 * zoom / sums.frames;
            return {frequency_at(sums.zoom_low + (fine.centre - 0.5) / zoom),
                    std::max(fine.width / zoom, keying) / bins()};
        }
    }
    found.centre = carrier_in(sums.energy).value_or(found.centre);
    constexpr double tone = 1.7; // the width that a bin's own response gives
    found.width = std::sqrt(std::max(found.width * found.width - tone * tone, 1.0));
    return {frequency_at(found.centre), found.width / bins()};
}

// Edges

interval fine_grid::samples_of(const box& cells) const
{
    return {d_spectra.origin() + static_cast<double>(cells.start * bins()),
            d_spectra.origin() + static_cast<double>(cells.stop * bins())};
}

//! The bank hears the middle of a frame better than its ends.
double fine_grid::frames_in(const interval& on) const
{
    const double frames = (on.stop - on.start) / bins();
    const double rest = frames - std::floor(frames);
    constexpr int points = 16;
    double heard = 0;
    for (int i = 0; i < points; ++i) {
        const double place = (on.start - d_spectra.origin()) / bins() + rest * (i + 0.5) / points;
        heard += d_spectra.bank().tap_powers(place - std::floor(place) - 0.5).all / points;
    }
    return std::floor(frames) + rest * heard;
}

//! Transforms a box's bins back: each frame's powers over the noise, in equal slots of its time.
std::vector<float> fine_grid::slot_powers(const box& cells, int slots, double level) const
{
    std::vector<float> weights(cells.width());
    const bool fills_band = cells.width() > tuning::filled_share * bins();
    for (frame t = cells.start; fills_band && t < std::min(cells.stop, end()); ++t) {
        accumulate(power(t) + cells.low, cells.width(), weights.data());
    }
    std::vector<double> sorted(weights.begin(), weights.end());
    const auto usual = static_cast<float>(4 * median(sorted));
    for (int k = 0; k < cells.width(); ++k) { // a narrow signal would drown a wide one's edges
        weights[k] = weights[k] > usual ? 0 : std::sqrt(floor.inverse_shape()[cells.low + k]);
    }
    std::vector<float> powers(cells.length() * slots);
    // A strong and wide signal is timed well enough by one antenna.
    const bool needs_all = level < tuning::box_range || 4 * slots < bins() || first_antenna() > 0;
    const int antennas = needs_all ? d_spectra.antennas() : 1;
    const auto is_kept = [](double weight) { return weight > 0; };
    const double share =
        needs_all ? 1
                  : static_cast<double>(std::count_if(
                        d_spectra.weights().begin(), d_spectra.weights().end(), is_kept));
    volk::vector<sample> in(slots);
    volk::vector<sample> out(slots);
    for (frame t = cells.start; t < cells.stop; ++t) {
        const float floor_gain = gain(std::min(std::max<frame>(t, sizes().first), end() - 1));
        for (int m = 0; m < antennas && floor_gain > 0; ++m) {
            const auto size = static_cast<float>(
                d_spectra.scale(t, m) *
                std::sqrt(share * d_spectra.weights()[m] / (floor_gain * cells.width())));
            const sample* spectrum = d_spectra.spectrum(t, m) + cells.low;
            for (int k = 0; k < cells.width(); ++k) { // the signs put the frame's start in slot 0
                in[k] = std::conj(spectrum[k]) * (k % 2 == 0 ? size : -size) * weights[k];
            }
            fft(slots)(in.data(), out.data());
            add_squares(out.data(), 1, slots, &powers[(t - cells.start) * slots]);
        }
    }
    return powers;
}

const std::vector<float>& fine_grid::envelope::for_level(double on) const
{
    return on > tuning::sharp_level ? sharp : plain;
}

std::optional<fine_grid::envelope> fine_grid::envelope_of(const box& cells, double level) const
{
    const frame first =
        std::max({cells.start == sizes().first ? 0 : cells.start - 2, begin(), d_spectra.begin()});
    if (first > cells.start) {
        return std::nullopt;
    }
    // A strong signal can spare some SNR for a wider band, and so for a sharper edge.
    const int spare =
        static_cast<int>(std::clamp(level * cells.width() / 16, 0.0, 16.0) - cells.width()) / 2;
    const box area{first,
                   std::min(cells.stop + (d_is_last ? spectrogram::padding : 2),
                            end() + (d_is_last ? spectrogram::padding : 0)),
                   std::max(0, cells.low - std::max(0, spare)),
                   std::min(bins(), cells.high + std::max(0, spare))};
    level = 1 + (level - 1) * cells.width() / area.width();
    int slots = 4;
    while (slots <
           std::max(area.width(),
                    level > tuning::sharp_level ? std::min(4 * area.width(), bins() / 2) : 0)) {
        slots *= 2;
    }
    const std::vector<float> powers = slot_powers(area, slots, level);

    // A moment shows in its own frame and in the nearer neighbour, each of which also holds another
    // moment. The lower of the two is free of that echo.
    std::vector<float> plain(powers.size());
    std::vector<float> sharp(powers.size());
    const auto count = static_cast<int>(powers.size());
    for (int slot = 0; slot < slots; ++slot) {
        const auto taps = d_spectra.bank().tap_powers(static_cast<double>(slot) / slots - 0.5);
        for (int i = slot; i < count; i += slots) {
            const int other = 2 * slot < slots ? i - slots : i + slots;
            plain[i] = powers[i] / taps.all;
            sharp[i] =
                std::min(powers[i] / taps.own,
                         other >= 0 && other < count ? powers[other] / taps.next : HUGE_VALF);
        }
    }
    return envelope{area, slots, level, std::move(plain), std::move(sharp)};
}

double fine_grid::frames_on(const box& cells, double level) const
{
    // Whole frames show whether it pauses, unless it is too brief for that.
    const double coarse = grid::frames_on(cells, level);
    const bool is_steady = coarse == static_cast<double>(cells.length()) &&
                           (cells.length() > sizes().leak || 8 * cells.width() > bins());
    const auto seen = is_steady ? std::nullopt : envelope_of(cells, level);
    if (!seen) {
        return coarse;
    }
    const frame first = (cells.start - seen->area.start) * seen->slots;
    const frame last = (cells.stop - seen->area.start) * seen->slots;
    const double looks = std::min(1.0, 1.0 * seen->area.width() / seen->slots);
    std::vector<double> scores(seen->plain.size());
    double on = seen->level;
    double slots_on = 0;
    for (int round = 0; round < 3; ++round) { // a frame's level is too low for a pulse within it
        const std::vector<float>& powers = seen->for_level(on);
        const on_off_test test(on, std::max(tolerance(), on / tuning::box_range));
        std::transform(powers.begin(), powers.end(), scores.begin(), test);
        const std::vector<char> is_on = likeliest_keying(scores, tuning::pause_evidence / looks);
        double sum = 0;
        double squares = 0;
        slots_on = 0;
        for (frame i = first; i < last; ++i) {
            const double power = is_on[i] != 0 ? powers[i] : 0;
            sum += power;
            squares += power * power;
            slots_on += is_on[i];
        }
        // Weighted by the power, so that faint echoes do not count. Noise would give twice its
        // mean.
        const double level_on = std::max(sum / slots_on, squares / sum / 2);
        if (!(level_on > 1.5 * on)) {
            break;
        }
        on = level_on;
    }
    return slots_on / seen->slots;
}

interval fine_grid::time_edges(const box& cells, double level) const
{
    const std::optional<envelope> found = envelope_of(cells, level);
    if (!found) {
        return samples_of(cells);
    }
    const box& area = found->area;
    const std::vector<float>& sharp = found->sharp;
    const int slots = found->slots;
    const auto count = static_cast<int>(sharp.size());
    level = found->level;
    std::pair run{0, count};
    std::vector<double> scores(count);
    for (int round = 0; round < 3; ++round) {
        const std::vector<float>& seen = found->for_level(level);
        const on_off_test test(level, std::max(tolerance(), level / tuning::box_range));
        std::transform(seen.begin(), seen.end(), scores.begin(), test);
        run = best_run(scores);
        const double mean = std::accumulate(&seen[run.first], &seen[run.second - 1] + 1, 0.0) /
                            (run.second - run.first);
        if (mean < 2 * level) {
            break;
        }
        level = mean;
    }
    // The band's width blurs an edge, which lies where the amplitude is half.
    for (int blur = slots / area.width();
         blur > 0 && level > tuning::sharp_level && run.second - run.first > 2;
         --blur) {
        run.first += 4 * sharp[run.first] < level ? 1 : 0;
        run.second -= 4 * sharp[run.second - 1] < level ? 1 : 0;
    }
    const double start = samples_of(area).start;
    const double slot = static_cast<double>(bins()) / slots;
    return {start + (run.first - 0.5) * slot, start + (run.second - 0.5) * slot};
}

} // namespace gr::csl::kernel
