// SPDX-License-Identifier: GPL-3.0-or-later
// The array detector's steps, in order: read_batch() as the samples come, then judge_period().
#include <gnuradio/csl/kernel/array_detector.h>

#include "kernel/array/decision/channel_judge.h"
#include "kernel/array/noise/coherent_floor.h"
#include "kernel/array/noise/floor_memory.h"
#include "kernel/array/spectrum/impulse_blanker.h"
#include "kernel/array/spectrum/period_pool.h"
#include "kernel/math/one_blas_thread.h"
#include "kernel/require.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::csl::kernel {

struct array_detector::state {
    state(const kernel::settings& sizes, double least_ripple)
        : settings(sizes), ripple(least_ripple), cells(plan_cells(sizes)),
          spectrum(sizes.subsamples() == sizes.segment_length()
                       ? make_polyphase_estimator(sizes, cells)
                       : make_folded_estimator(sizes, cells)),
          held(sizes), pulses(sizes), period(sizes.antennas(), cells.size()), judge(sizes, cells),
          rate(sizes.rate())
    {
        lay_out();
    }

    void read_batch()
    {
        const one_blas_thread alone;
        // 1. Measure the scale, DC, and the energy on steps far finer than a period.
        finite = finite && held.finish();
        if (finite) {
            // 2. Blank impulses.
            impulses += blank_impulses(held, settings.compression());
            // 3. Estimate each cell's covariance between the antennas.
            if (spectrum->read(held, readings)) {
                period.add(readings, held.scales(), held.segments());
                // 4. Look for moments at which the whole band rises.
                pulses.search(held, *spectrum, segments_read);
            }
        }
        segments_read += held.segments();
        held.start(settings.segments() - segments_read);
    }

    void judge_period(double min_snr_db, std::uint64_t clipped)
    {
        const one_blas_thread alone;
        const std::int64_t samples = segments_read * settings.segment_length();
        period.mean(readings);
        // 5. Leave out broken antennas.
        if (!antennas.select(readings, *layout, period.silent(), clipped, found)) {
            found.distrust_floor("no antenna hears any noise, so no channel is called free: check "
                                 "the radio or the recording");
            return;
        }
        // 6. Fit the floor across the band, and the noise's covariance, to the idle cells.
        noise->learn(antennas.readings(), memory.was_even());
        // 7. Test each cell against that noise, at a constant false-alarm rate.
        judge.test_cells(antennas.readings(), *noise);

        // 8. Ask whether the floor is really noise: by its shape, by its coherence, by its past.
        verdict.clear(layout->size());
        if (noise->is_too_sparse(segments_read * settings.subsamples())) {
            verdict.distrust(floor_fault::too_few_cells);
        }
        verdict.misfolded = judge.is_deafened(antennas.readings(), *noise, samples);
        if (verdict.misfolded || noise->is_too_rough()) {
            verdict.distrust(floor_fault::too_full);
        }
        if (noise->shape().ambiguous) {
            verdict.distrust(floor_fault::filter_or_signal);
        }
        check_coherence(antennas, *noise, *layout, verdict);
        memory.check(*noise, *layout, antennas.unit(), pulses.found(), samples, verdict);

        // 9. Call each channel occupied, free or unknown.
        judge.decide(antennas, *noise, *layout, verdict, min_snr_db, found);
    }

    void lay_out()
    {
        layout.emplace(cells, known, rate);
        noise.emplace(*layout, ripple);
    }

    kernel::settings settings;
    double ripple;
    std::vector<cell> cells;
    std::unique_ptr<estimator> spectrum;
    batch held;
    band_reading readings = band_reading(cells.size());
    pulse_finder pulses;
    period_pool period;
    antenna_selector antennas;
    std::optional<band_layout> layout;
    std::optional<noise_model> noise;
    floor_memory memory;
    floor_verdict verdict;
    channel_judge judge;
    receiver known;
    double rate;
    std::optional<double> center;
    detection found;
    std::int64_t segments_read = 0;
    int impulses = 0;
    bool finite = true;
};

array_detector::array_detector(const kernel::settings& settings, double ripple_db)
{
    require(ripple_db >= 0 && ripple_db <= 3, "ripple_db must be from 0 to 3 dB, not ", ripple_db);
    d_state = std::make_unique<state>(settings, std::pow(10, ripple_db / 10) - 1);
    set_tuning(settings.rate(), settings.center());
}

array_detector::~array_detector() = default;

const settings& array_detector::settings() const
{
    return d_state->settings;
}

void array_detector::check_min_snr_db(std::optional<double> min_snr_db)
{
    require(!min_snr_db || std::isfinite(*min_snr_db), "min_snr_db must be a finite number of dB");
}

void array_detector::set_receiver(const receiver& known)
{
    known.check(settings());
    const bool same_floor =
        known.passband == d_state->known.passband && known.floor == d_state->known.floor;
    d_state->known = known;
    if (!same_floor) {
        d_state->lay_out();
        d_state->memory.forget();
    }
}

void array_detector::set_tuning(double rate, std::optional<double> center)
{
    state& self = *d_state;
    if (rate != self.rate || center != self.center) {
        self.spectrum->reset();
    }
    self.center = center;
    if (std::exchange(self.rate, rate) != rate) {
        self.lay_out();
    }
    self.memory.tune(rate, center.value_or(HUGE_VAL));
}

void array_detector::add(const std::vector<const sample*>& rows, std::int64_t segments)
{
    state& self = *d_state;
    require(static_cast<int>(rows.size()) == settings().antennas(), "expected a row per antenna");
    require(self.segments_read + self.held.segments() + segments <= settings().segments(),
            "a period holds only ",
            settings().segments(),
            " segments");
    for (std::int64_t done = 0; done < segments;) {
        const auto count =
            static_cast<int>(std::min<std::int64_t>(self.held.room(), segments - done));
        self.held.append(rows, done, count);
        done += count;
        if (self.held.room() == 0) {
            self.read_batch();
        }
    }
}

const detection& array_detector::decide(const decision_rule& rule,
                                        std::optional<double> min_snr_db,
                                        std::uint64_t clipped)
{
    state& self = *d_state;
    if (self.held.segments() > 0) {
        self.read_batch();
    }
    require(self.segments_read > 0, "a decision needs at least one segment");
    detection& found = self.found;
    found.clear(settings().channels());
    found.snr_db = found.floor_db = found.power_db;
    found.threshold = rule.threshold.value_or(-std::log10(rule.pfa));
    found.impulses = self.impulses;
    if (!self.finite) {
        found.invalidate();
    } else if (self.period.empty()) {
        found.distrust_floor("a period is too short to judge, so no channel is called free");
    } else {
        self.judge_period(min_snr_db.value_or(-HUGE_VAL), clipped);
    }
    restart();
    return found;
}

void array_detector::restart()
{
    state& self = *d_state;
    self.held.start(settings().segments());
    self.period.clear();
    self.pulses.clear();
    self.segments_read = 0;
    self.impulses = 0;
    self.finite = true;
}

void array_detector::forget_floors()
{
    d_state->memory.forget();
}

void array_detector::reset()
{
    restart();
    forget_floors();
    d_state->spectrum->reset();
}

} // namespace gr::csl::kernel
