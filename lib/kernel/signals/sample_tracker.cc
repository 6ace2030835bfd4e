// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/signals/sample_tracker.h"

#include "kernel/signals/grid_loops.h"
#include "kernel/signals/tuning.h"

#include <gnuradio/csl/kernel/detection.h>

#include <cmath>
#include <numeric>

namespace gr::csl::kernel::listing {

namespace {

constexpr std::size_t most_on = 1024;

int choose_bins(const kernel::settings& settings, double rate)
{
    constexpr int most_values = 1 << 15; // in a frame of all antennas: 64 MB of spectra
    const double wanted = std::max(
        std::min<double>(rate / tuning::widest_bin,
                         settings.antennas() > 2 ? tuning::most_bins / 2 : tuning::most_bins),
        2 / settings.relative_width());
    int bins = tuning::fewest_bins;
    while (bins < wanted && 2 * bins * settings.antennas() <= most_values) {
        bins *= 2;
    }
    return bins;
}

} // namespace

sample_tracker::sample_tracker(const kernel::settings& settings, double rate, id_source& ids)
    : d_rate(rate), d_ids(ids), d_grid(settings, choose_bins(settings, rate)),
      // A bin's width times a hop is one half.
      d_pauses{std::min(tuning::longest_pause * rate / d_grid.hop(), 1e6),
               2 * tuning::longest_pause_symbols},
      d_passband{0, d_grid.bins()}
{
    d_window.bins = d_grid.bins();
}

void sample_tracker::set_passband(double share)
{
    constexpr double fewest = 32;
    const auto half = static_cast<int>(std::max(fewest, std::min(share, 1.0) * d_grid.bins()) / 2);
    d_passband = {d_grid.hop() - half, d_grid.hop() + half};
}

void sample_tracker::add(const std::vector<const sample*>& rows, std::int64_t samples)
{
    d_samples += samples;
    for (std::int64_t done = 0; done < samples;) {
        done = d_grid.add(rows, done, samples);
        if (!d_learned && d_grid.frames() == tuning::learning_frames) {
            learn_background();
        }
        while (d_learned &&
               d_grid.frames() >= d_searched + tuning::window_frames + tuning::margin_frames) {
            search_window(tuning::window_frames);
        }
    }
}

void sample_tracker::learn_background()
{
    d_grid.weigh_antennas();
    d_background.learn(d_grid, d_passband);
    d_carriers.find(d_grid, d_background, d_ids);
    d_learned = true;
}

void sample_tracker::search_window(int frames)
{
    window& view = d_window;
    view.first = std::max<std::int64_t>(0, d_searched - tuning::margin_frames);
    view.own.low = static_cast<int>(d_searched - view.first);
    view.own.high = view.own.low + frames;
    view.rows = static_cast<int>(std::min<std::int64_t>(view.own.high + tuning::margin_frames,
                                                        d_grid.frames() - view.first));
    d_searched += frames;

    d_background.fill(d_grid, view);
    const std::vector<piece> pieces = find_pieces(
        d_grid, d_background, d_pauses, d_search, d_carriers.as_pieces(d_background, view), view);
    link(pieces);
    d_background.update(view, std::any_of(pieces.begin(), pieces.end(), [](const piece& it) {
                            return it.level > tuning::level_jump;
                        }));
    d_carriers.follow(d_grid, d_background, view, d_ended);

    for (transmission& signal : d_on) {
        if (fills_band(signal) && !signal.is_gain &&
            static_cast<double>(signal.end - signal.start) > tuning::gain_step_after * d_rate) {
            signal.is_gain = true;
            d_background.accept_gain();
        }
    }
    close(d_searched - std::max(tuning::window_frames, static_cast<int>(d_pauses.longest)));
}

bool sample_tracker::fills_band(const transmission& signal) const
{
    return d_band_free && signal.last == d_searched && signal.frames() > tuning::window_frames &&
           signal.bins.within(d_passband).size() > tuning::together_share * d_passband.size();
}

transmission* sample_tracker::find_continued(const piece& next, double least_fit)
{
    transmission* best = nullptr;
    for (transmission& signal : d_on) {
        const double fit = signal.is_gain ? 0 : signal.fit(next, d_window.first, d_pauses);
        if (fit > least_fit) {
            least_fit = fit;
            best = &signal;
        }
    }
    return best;
}

void sample_tracker::link(const std::vector<piece>& pieces)
{
    const window& view = d_window;
    std::vector<std::size_t> order(pieces.size());
    std::iota(order.begin(), order.end(), 0);
    const auto rank = [&](std::size_t i) {
        return std::pair(pieces[i].skirt_of >= 0, std::max(pieces[i].core.rows.low, view.own.low));
    };
    std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return rank(a) < rank(b); });

    std::vector<std::ptrdiff_t> owners(pieces.size(), -1);
    for (const std::size_t i : order) {
        const piece& next = pieces[i];
        if (next.is_carrier || !next.core.rows.overlaps(view.own)) {
            continue;
        }
        // What looks like a skirt may be a signal that was there before.
        constexpr double close_fit = 0.3;
        const bool is_skirt = next.skirt_of >= 0;
        transmission* signal = find_continued(next, is_skirt ? close_fit : 0);
        if (is_skirt) {
            const std::ptrdiff_t owner = owners[next.skirt_of];
            if (owner >= 0 && (signal == nullptr || signal->first >= d_on[owner].first)) {
                d_on[owner].sums.add(next.sums);
                continue;
            }
            if (signal == nullptr) {
                continue;
            }
        }
        if (signal == nullptr) {
            signal = &d_on.emplace_back();
            signal->id = d_ids.next();
        }
        signal->add(next, d_grid, d_background, view);
        owners[i] = signal - d_on.data();
    }

    for (transmission& signal : d_on) {
        for (const piece& over : pieces) {
            if (signal.frames() > tuning::window_frames / 4 && over.level > signal.level &&
                over.core.bins.widened(2).holds(signal.bins) &&
                view.first + over.core.rows.low <= std::max(signal.last, signal.hidden) + 2) {
                signal.hidden = std::max(signal.hidden, view.first + over.core.rows.high);
            }
        }
    }
}

//! Lists the signals that have been off since that frame, each with its other tones and lobes.
void sample_tracker::close(std::int64_t quiet_since)
{
    const auto is_over = [&](const transmission& signal) {
        return std::max(signal.last, signal.hidden) <= quiet_since || d_on.size() > most_on;
    };
    for (auto signal = d_on.begin(); signal != d_on.end();) {
        if (!is_over(*signal)) {
            ++signal;
            continue;
        }
        auto other = std::find_if(d_on.begin(), d_on.end(), [&](const transmission& it) {
            return &it != &*signal && it.belongs_with(*signal, d_grid.bins());
        });
        if (other == d_on.end()) {
            d_ended.push_back(
                signal->measure(d_grid, d_background, quiet_since == d_grid.frames()));
            signal = d_on.erase(signal);
            continue;
        }
        if (other->level > signal->level) {
            std::swap(signal, other);
        }
        signal->absorb(*other);
        d_on.erase(other);
        signal = d_on.begin();
    }
}

std::vector<sighting> sample_tracker::on() const
{
    std::vector<sighting> seen = d_carriers.on(d_grid, d_background);
    for (const transmission& signal : d_on) {
        seen.push_back(signal.measure(d_grid, d_background, false));
    }
    return seen;
}

std::vector<sighting> sample_tracker::finish()
{
    if (!d_learned && d_grid.frames() > 0) {
        learn_background();
    }
    while (d_searched < d_grid.frames()) {
        search_window(static_cast<int>(
            std::min<std::int64_t>(tuning::window_frames, d_grid.frames() - d_searched)));
    }
    for (transmission& signal : d_on) {
        signal.is_gain = signal.is_gain || fills_band(signal);
    }
    close(d_searched);
    std::vector<sighting> seen = take_ended();
    for (sighting& signal : seen) {
        signal.end = signal.to_end ? d_samples : signal.end;
    }
    for (sighting& signal : d_carriers.finish(d_grid, d_background, d_samples)) {
        seen.push_back(std::move(signal));
    }
    d_grid.restart();
    d_learned = false;
    d_samples = d_searched = 0;
    return seen;
}

std::int64_t sample_tracker::complete() const
{
    // A piece may begin in the margin, and its edge a little before that.
    return std::max<std::int64_t>(0, d_searched - tuning::margin_frames - 2) * d_grid.hop();
}

void sample_tracker::describe_spectrum(std::int64_t samples,
                                       double width,
                                       double offset_db,
                                       tracks& now)
{
    const std::int64_t frames = std::min({std::max<std::int64_t>(1, samples / d_grid.hop()),
                                          d_grid.frames(),
                                          std::int64_t{tuning::window_frames}});
    if (frames == 0) {
        return;
    }
    if (!d_learned) {
        d_grid.weigh_antennas();
    }
    now.spectrum_db.assign(d_grid.bins(), 0);
    now.peak_db.assign(d_grid.bins(), 0);
    for (std::int64_t frame = d_grid.frames() - frames; frame < d_grid.frames(); ++frame) {
        const float* power = d_grid.power(frame);
        loops::accumulate(power, now.spectrum_db.data(), d_grid.bins());
        std::transform(power,
                       power + d_grid.bins(),
                       now.peak_db.begin(),
                       now.peak_db.begin(),
                       [](float a, float b) { return std::max(a, b); });
    }
    const double bins = width * d_grid.bins();
    for (int k = 0; k < d_grid.bins(); ++k) {
        now.spectrum_db[k] =
            detection::to_db(now.spectrum_db[k] * bins / static_cast<double>(frames)) +
            static_cast<float>(offset_db);
        now.peak_db[k] = detection::to_db(now.peak_db[k] * bins) + static_cast<float>(offset_db);
    }
}

} // namespace gr::csl::kernel::listing
