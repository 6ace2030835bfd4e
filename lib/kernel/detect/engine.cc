// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The engine, from top to bottom.
 *
 *   Condition   scale, DC, gaps and impulses              batch
 *   Transform   spectra, and each cell's covariance       polyphase_bank, spectrogram; unfold/
 *   Floor       a curve across the band, and its checks   floor_curve, noise_model, floor_checks
 *               that curve in bins, times a gain          grid_floor, fine_grid
 *   Detect      CFAR on each channel                      channel_judge
 *               and on pools of bins and frames           search
 *   Track       cells join into transmissions             tracker, follow, grouping
 *   Measure     edges, band, power and covariance         measure; channel_grid
 *   Report      the decisions, and the list               channel_judge, signal_list
 *
 * read_batch() runs as the samples come, and judge_period() at a period's end. The steps that only
 * the list needs follow in signal_lister.cc.
 */
#include <gnuradio/csl/kernel/array_detector.h>

#include "kernel/detect/channel_judge.h"
#include "kernel/detect/estimator.h"
#include "kernel/detect/floor_checks.h"
#include "kernel/detect/listing.h"
#include "kernel/math/one_blas_thread.h"
#include "kernel/require.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::csl::kernel {

namespace {

//! Memory goes with the square of the antennas: a few covariances for each cell, and one for each
//! bin.
std::vector<cell> affordable_cells(const settings& sizes)
{
    constexpr double most_bytes = 2e9;
    std::vector<cell> cells = plan_cells(sizes);
    const double bins = sizes.segment_length() *
                        (sizes.is_full_rate() ? polyphase_bank::finest_frame(sizes, cells) : 2.0);
    const double bytes =
        std::pow(sizes.antennas(), 2) * (120 * static_cast<double>(cells.size()) + 16 * bins);
    require(bytes <= most_bytes,
            sizes.antennas(),
            " antennas and ",
            sizes.channels(),
            " channels would take about ",
            std::round(bytes / 1e8) / 10,
            " GB of memory, and the limit is ",
            most_bytes / 1e9,
            " GB: use fewer of either");
    return cells;
}

} // namespace

struct array_detector::state {
    state(const kernel::settings& sizes, double least_ripple)
        : settings(sizes), ripple(least_ripple), cells(affordable_cells(sizes)),
          spectrum(sizes.is_full_rate() ? make_polyphase_estimator(sizes, cells)
                                        : make_folded_estimator(sizes, cells)),
          held(sizes), pulses(sizes), period(sizes.antennas(), cells.size()), judge(sizes, cells),
          rate(sizes.rate())
    {
        lay_out();
    }

    void read_batch()
    {
        const one_blas_thread alone;
        spectrogram* ring = spectra();
        if (!std::exchange(is_ahead, false)) {
            spectrum->read_ahead(held, ring, [] {});
        }

        // Condition: measure the scale, DC and gaps, and blank the impulses.
        const bool is_finite = held.finish();
        const std::vector<impulse> blanked =
            is_finite ? blank_impulses(held, settings.compression()) : std::vector<impulse>();
        finite = finite && is_finite;
        has_gap = has_gap || !held.gaps().empty();
        impulses += static_cast<int>(blanked.size());

        // Transform: estimate each cell's covariance. The list's spectrogram gains the spectra.
        if (is_finite && spectrum->read(held, readings, ring)) {
            period.add(readings, held.scales(), held.segments());
            // A period's mean hides the moments at which the whole band rises.
            pulses.search(held, *spectrum, segments_read);
        } else if (!is_finite && ring != nullptr) {
            ring->complete(held, 0);
        }
        segments_read += held.segments();
        if (list != nullptr) {
            list->take_batch(held, blanked);
        }
        held.start(settings.segments() - segments_read);

        // A long period's spectra would not all fit in the ring.
        if (ring != nullptr && segments_read < settings.segments()) {
            detection unused;
            if (!list->knows_antennas() && !period.empty() && fit_floor(0, unused)) {
                share_antennas();
            }
            list->track_fine_cells(false);
        }
    }

    //! False if no antenna hears anything.
    bool fit_floor(std::uint64_t clipped, detection& warned)
    {
        period.mean(readings);
        // Leave out broken antennas.
        if (!antennas.select(readings, *layout, period.silent(), clipped, warned)) {
            return false;
        }
        // Fit the floor across the band, and the noise's covariance, to the idle cells.
        noise->learn(antennas.readings(), memory.was_even());
        verdict.clear(layout->size());
        return true;
    }

    void judge_period(double min_snr_db, std::uint64_t clipped)
    {
        const one_blas_thread alone;
        const std::int64_t samples = segments_read * settings.segment_length();
        // Floor
        if (!fit_floor(clipped, found)) {
            found.distrust_floor("no antenna hears any noise, so no channel is called free: check "
                                 "the radio or the recording");
            return;
        }
        // Detect: test each cell against that noise, at a constant false-alarm rate.
        judge.test_cells(antennas.readings(), *noise);

        // Ask whether the floor is really noise: by its shape, its coherence, its past and its
        // bins.
        if (noise->is_too_sparse(segments_read * settings.subsamples())) {
            verdict.distrust(floor_fault::too_few_cells);
        }
        verdict.misfolded = judge.is_deafened(antennas.readings(), *noise, samples);
        if (verdict.misfolded || noise->is_too_rough() || spectrum->seems_too_full()) {
            verdict.distrust(floor_fault::too_full);
        }
        if (noise->shape().ambiguous) {
            verdict.distrust(floor_fault::filter_or_signal);
        }
        if (has_gap) {
            verdict.distrust(floor_fault::gap);
        }
        check_coherence(antennas, *noise, *layout, verdict);
        memory.check(*noise, *layout, antennas.unit(), pulses.found(), samples, verdict);
        check_troughs(antennas, *noise, *layout, verdict);
        check_holes(*noise, *layout, verdict);

        // Report: call each channel occupied, free or unknown. The list takes the same antennas.
        judge.decide(antennas, *noise, *layout, verdict, min_snr_db, found);
        if (list != nullptr && settings.is_full_rate()) {
            share_antennas();
        }
    }

    void share_antennas()
    {
        const antenna_matrix& covariance = noise->covariance();
        antenna_noise shared;
        shared.density = antennas.unit() * layout->reference.mean();
        shared.gains.resize(settings.antennas());
        for (Index kept = 0; kept < covariance.rows(); ++kept) {
            shared.gains[antennas.antennas()[kept]] =
                antennas.typical(kept) / antennas.unit() *
                std::max(1e-3, covariance(kept, kept).real() / mean_eigenvalue(covariance));
        }
        shared.looks =
            std::max(1.0, std::pow(covariance.trace().real(), 2) / covariance.squaredNorm());
        list->take_antennas(shared);
    }

    spectrogram* spectra()
    {
        return list != nullptr && settings.is_full_rate() ? &list->spectra(cells, held.capacity())
                                                          : nullptr;
    }

    //! Of the period under way.
    int segments_held() const { return is_ahead ? 0 : held.segments(); }

    void drop_ahead()
    {
        if (std::exchange(is_ahead, false)) {
            const std::int64_t position = held.position();
            held.start(settings.segments());
            held.set_position(position);
        }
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
    bool has_gap = false;
    bool is_ahead = false; // `held` is the next period, which add() has not yet been given
    signal_lister::state* list = nullptr;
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

void array_detector::begin_period(const stream_position& where, signal_lister* list)
{
    restart();
    set_tuning(where.rate_hz, where.center_hz);
    const auto position = static_cast<std::int64_t>(where.sample / settings().segment_length());
    if (position != d_state->held.position()) {
        d_state->drop_ahead();
    }
    d_state->held.set_position(position);
    d_state->list = list != nullptr ? list->d_state.get() : nullptr;
}

bool array_detector::is_between_periods() const
{
    return d_state->segments_read + d_state->segments_held() == 0;
}

void array_detector::add(const std::vector<const sample*>& rows, std::int64_t segments)
{
    state& self = *d_state;
    require(static_cast<int>(rows.size()) == settings().antennas(), "expected a row per antenna");
    if (self.is_ahead && segments == self.held.segments() && rows.front() == self.held.raw(0)) {
        return self.read_batch();
    }
    self.drop_ahead();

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

void array_detector::read_ahead(const std::vector<const sample*>& rows,
                                const std::function<void()>& meanwhile)
{
    state& self = *d_state;
    if (self.segments_read < settings().segments() ||
        self.held.capacity() < settings().segments()) {
        return meanwhile();
    }
    self.held.start(settings().segments());
    self.held.append(rows, 0, self.held.capacity());
    self.is_ahead = true;
    self.spectrum->read_ahead(self.held, self.spectra(), meanwhile);
}

const detection& array_detector::decide(const decision_rule& rule,
                                        std::optional<double> min_snr_db,
                                        std::uint64_t clipped)
{
    state& self = *d_state;
    if (self.segments_held() > 0) {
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
    if (self.list != nullptr && self.segments_held() > 0) {
        self.read_batch(); // they are too few to decide on, but may hold a signal
    }
    if (!self.is_ahead) {
        self.held.start(settings().segments());
    }
    self.period.clear();
    self.pulses.clear();
    self.segments_read = 0;
    self.impulses = 0;
    self.finite = true;
    self.has_gap = false;
}

void array_detector::forget_floors()
{
    d_state->memory.forget();
}

void array_detector::reset()
{
    d_state->drop_ahead();

    restart();
    d_state->held.set_position(0);
    d_state->list = nullptr;
    forget_floors();
    d_state->spectrum->reset();
}

} // namespace gr::csl::kernel
