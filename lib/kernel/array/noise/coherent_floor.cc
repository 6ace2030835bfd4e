// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/array/noise/coherent_floor.h"

#include "kernel/array/spectrum/coherence.h"
#include "kernel/array/tuning.h"
#include "kernel/math/quantile.h"

namespace gr::csl::kernel {

void check_coherence(const antenna_selector& antennas,
                     const noise_model& noise,
                     const band_layout& layout,
                     floor_verdict& verdict)
{
    if (noise.covariance().rows() < 2 || verdict.misfolded) {
        return;
    }
    // Cables turn a signal's phase across the band, so the cells are not summed first.
    const band_reading& readings = antennas.readings();
    std::vector<double> values;
    const std::size_t stride = layout.upwards.size() / 24 + 1;
    for (std::size_t i = 0, idle = 0; i < layout.upwards.size(); ++i) {
        const Index c = layout.upwards[i];
        if (noise.curve().idle()[c] && idle++ % stride == 0) {
            values.push_back(coherence(readings[c]));
        }
    }
    // A carrier's phase noise is coherent too, but leaves the far cells alone.
    const double of_floor = quantile(values, 0.3);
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
        const double own = std::min(coherence(readings[c]), 1 - 1e-6);
        const bool heard_itself = noise.levels().own[c] > 2 * noise.levels().deviation(c);
        if (surely_signal && heard_itself && own >= tuning::doubtful_coherence) {
            verdict.lift[c] = 1 / (1 - own);
            verdict.floor[c] = (1 - own) * noise.levels().own[c] * scale * layout.reference[c];
        }
    }
}

} // namespace gr::csl::kernel
