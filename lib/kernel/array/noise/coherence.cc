// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/noise/coherence.h"

#include "kernel/array/tuning.h"
#include "kernel/math/quantile.h"

namespace gr::csl::kernel {

namespace {

//! The magnitude of the correlation coefficient, averaged over the pairs of antennas.
double coherence(const antenna_matrix& covariance)
{
    const Index antennas = covariance.rows();
    double sum = 0;
    for (Index m = 0; m < antennas; ++m) {
        for (Index n = 0; n < m; ++n) {
            const double powers = covariance(m, m).real() * covariance(n, n).real();
            sum += powers > 0 ? std::min(1.0, std::sqrt(std::norm(covariance(m, n)) / powers)) : 0;
        }
    }
    return 2 * sum / static_cast<double>(antennas * (antennas - 1));
}

} // namespace

void check_coherence(const antenna_selector& antennas,
                     const noise_model& noise,
                     const band_layout& layout,
                     floor_verdict& verdict)
{
    if (noise.covariance().rows() < 2) {
        return;
    }
    // Cables turn a signal's phase across the band, so the cells are not summed first. Chance alone
    // gives a cell a squared coherence of one over its snapshots.
    const band_reading& readings = antennas.readings();
    antenna_matrix heard;
    const auto of_cell = [&](Index c) {
        heard = readings[c].own + readings[c].folded;
        const double measured = coherence(heard);
        return std::sqrt(std::max(0.0, measured * measured - 1 / readings[c].snapshots));
    };
    std::vector<double> values;
    const std::size_t stride = layout.upwards.size() / 24 + 1;
    for (std::size_t i = 0, idle = 0; i < layout.upwards.size(); ++i) {
        const Index c = layout.upwards[i];
        if (noise.curve().idle()[c] && idle++ % stride == 0) {
            values.push_back(of_cell(c));
        }
    }
    const double of_floor = median(values);
    if (of_floor < tuning::doubtful_coherence) {
        return;
    }
    // What folds onto a cell is coherent too, so under compression its own part must be as well.
    const bool folds = readings.front().folded(0, 0) != 0.0;
    const double shared = folds ? std::min(of_floor, coherence(noise.covariance())) : of_floor;
    const bool surely_signal = shared >= tuning::sure_coherence;
    if (shared < tuning::doubtful_coherence) {
        return;
    }
    verdict.distrust(floor_fault::coherent);
    const double scale = antennas.unit() * mean_eigenvalue(noise.covariance());
    for (const Index c : layout.upwards) {
        const double own = std::min(of_cell(c), 1 - 1e-6);
        const bool heard_itself = noise.levels().own[c] > 2 * noise.levels().deviation(c);
        if (surely_signal && heard_itself && own >= tuning::doubtful_coherence) {
            verdict.lift[c] = 1 / (1 - own);
            verdict.floor[c] = (1 - own) * noise.levels().own[c] * scale * layout.reference[c];
        }
    }
}

} // namespace gr::csl::kernel
