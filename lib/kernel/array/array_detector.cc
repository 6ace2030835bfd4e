// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/array_detector.h>

#include "kernel/array/decision/channel_judge.h"
#include "kernel/array/spectrum/estimator.h"
#include "kernel/require.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

//! Refuses what cannot be unmixed, or would take minutes and gigabytes to.
std::unique_ptr<estimator>
make_estimator(const settings& sizes, const std::vector<cell>& cells, int segments)
{
    if (sizes.subsamples() == sizes.segment_length()) {
        return make_windowed_estimator(sizes, cells, segments);
    }
    constexpr int longest_segment = 8192;
    constexpr std::size_t most_cells = 4096;
    require(sizes.segment_length() <= longest_segment && cells.size() <= most_cells,
            "with compression, the array method takes at most ",
            most_cells,
            " channels and a segment length of ",
            longest_segment,
            ": use fewer, or compression 1");
    require(std::pow(sizes.subsamples(), 2) >= 1.5 * static_cast<double>(cells.size()),
            sizes.subsamples(),
            " sub-samples per segment cannot tell ",
            cells.size(),
            " channels apart: lower the compression or use a longer segment");
    return make_folded_estimator(sizes, cells, segments);
}

double relative_ripple(double ripple_db)
{
    require(ripple_db >= 0 && ripple_db <= 3, "ripple_db must be from 0 to 3 dB, not ", ripple_db);
    return std::pow(10, ripple_db / 10) - 1;
}

} // namespace

struct array_detector::state {
    state(const kernel::settings& sizes, double ripple)
        : settings(sizes), cells(plan_cells(sizes)), held(sizes),
          reader(make_estimator(sizes, cells, held.capacity())), readings(cells.size()),
          pools(cells.size()), judge(sizes, cells, ripple)
    {
    }

    //! The segments that the stretch being filled is to hold. Stretches differ by one at most.
    int stretch_length() const
    {
        const std::int64_t left = settings.segments() - segments_read;
        const std::int64_t stretches = (left + held.capacity() - 1) / held.capacity();
        return static_cast<int>((left + stretches - 1) / stretches);
    }

    void read_stretch()
    {
        finite = finite && held.finish();
        if (finite) {
            reader->read(held, readings);
            scales.noalias() = held.scales() * held.scales().transpose();
            for (std::size_t c = 0; c < cells.size(); ++c) {
                for (int m = 0; m < settings.antennas(); ++m) {
                    const bool heard = readings[c].own(m, m).real() > 2 * rounding_floor;
                    silent &= ~(static_cast<std::uint64_t>(heard) << m);
                }
                readings[c].own.array() *= scales.array();
                readings[c].folded.array() *= scales.array();
                pools[c].add(readings[c], held.segments());
            }
        }
        segments_read += held.segments();
        held.clear();
    }

    kernel::settings settings;
    std::vector<cell> cells;
    stretch held;
    std::unique_ptr<estimator> reader;
    band_reading readings;
    std::vector<reading_pool> pools;
    channel_judge judge;
    Eigen::MatrixXd scales;
    detection found;
    std::int64_t segments_read = 0;
    std::uint64_t silent = UINT64_MAX;
    bool finite = true;
};

array_detector::array_detector(const kernel::settings& settings, double ripple_db)
    : d_state(std::make_unique<state>(settings, relative_ripple(ripple_db)))
{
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

void array_detector::add(const std::vector<const sample*>& rows, std::int64_t segments)
{
    state& self = *d_state;
    require(static_cast<int>(rows.size()) == settings().antennas(), "expected a row per antenna");
    require(self.segments_read + self.held.segments() + segments <= settings().segments(),
            "a period holds only ",
            settings().segments(),
            " segments");
    for (std::int64_t done = 0; done < segments;) {
        const int room = self.stretch_length() - self.held.segments();
        const auto count = static_cast<int>(std::min<std::int64_t>(room, segments - done));
        self.held.append(rows, done, count);
        done += count;
        if (count == room) {
            self.read_stretch();
        }
    }
}

const detection& array_detector::decide(const decision_rule& rule,
                                        std::optional<double> min_snr_db,
                                        std::uint64_t clipped)
{
    state& self = *d_state;
    require(self.segments_read == settings().segments(),
            "a decision needs a whole period of ",
            settings().segments(),
            " segments");
    detection& found = self.found;
    found.clear(settings().channels());
    found.snr_db = found.floor_db = found.power_db;
    found.threshold = rule.threshold.value_or(-std::log10(rule.pfa));
    if (self.finite) {
        for (std::size_t c = 0; c < self.cells.size(); ++c) {
            self.pools[c].mean(self.readings[c]);
        }
        if (self.judge.judge(self.readings, self.silent, clipped, found)) {
            for (int channel = 0; channel < settings().channels(); ++channel) {
                if (found.score[channel] > found.threshold &&
                    found.snr_db[channel] >= min_snr_db.value_or(-HUGE_VAL)) {
                    found.occupied.push_back(channel);
                }
            }
        }
    } else {
        found.invalidate();
    }
    restart();
    return found;
}

void array_detector::restart()
{
    state& self = *d_state;
    self.held.clear();
    for (reading_pool& pool : self.pools) {
        pool.clear();
    }
    self.segments_read = 0;
    self.silent = UINT64_MAX;
    self.finite = true;
}

void array_detector::reset()
{
    restart();
    d_state->reader->reset();
}

} // namespace gr::csl::kernel
