// SPDX-License-Identifier: GPL-3.0-or-later
// Each step of the engine against a known answer.
#include "kernel/detect/fine_grid.h"
#include "kernel/detect/search.h"
#include "kernel/detect/tracker.h"

#include <gnuradio/csl/detector.h>
#include <gnuradio/csl/kernel/array_detector.h>

#include <boost/test/unit_test.hpp>
#include <random>

using namespace gr::csl::kernel;

namespace {

constexpr int length = 256;

settings plain(int segments, int antennas = 1)
{
    settings_options options;
    options.antennas = antennas;
    options.segments = segments;
    options.compression = 1;
    options.rate = 1e6;
    options.chips.assign(length, 1);
    return settings(options);
}

std::vector<sample> noise(std::size_t count, unsigned seed = 1)
{
    std::mt19937 random(seed);
    std::normal_distribution<float> part(0, std::sqrt(0.5F));
    std::vector<sample> values(count);
    std::generate(values.begin(), values.end(), [&] { return sample(part(random), part(random)); });
    return values;
}

void add_tone(
    std::vector<sample>& values, double frequency, double size, std::size_t start, std::size_t stop)
{
    for (std::size_t i = start; i < stop; ++i) {
        values[i] += sample(std::polar(size, 2 * pi * frequency * static_cast<double>(i)));
    }
}

//! The first steps, on one antenna whose noise is known to be 1.
struct front {
    explicit front(int segments)
        : sizes(plain(segments)), held(sizes), ring(sizes, plan_cells(sizes), segments),
          cells(ring, {}, 1e6)
    {
        cells.floor.take({1, {1}, 1}, 0);
    }

    template <typename AfterStrip>
    void run(const std::vector<sample>& values, const AfterStrip& after_strip)
    {
        const std::size_t count = sizes.period_samples();
        for (std::size_t first = 0; first + count <= values.size(); first += count) {
            held.start(sizes.segments());
            held.append({&values[first]}, 0, static_cast<int>(sizes.segments()));
            BOOST_REQUIRE(held.finish());
            held.find_dc(held.dc_pattern());
            ring.complete(held, 0);
            while (cells.advance(false)) {
                after_strip();
            }
        }
    }

    settings sizes;
    batch held;
    spectrogram ring;
    fine_grid cells;
};

//! Unit cells, but for one box.
struct drawn_grid : grid {
    drawn_grid(const box& drawn, float level) : grid({128, -0.5, 1.0 / 128, 128, 64, 0, 2})
    {
        d_looks = 4;
        for (frame t = 0; t < 64; ++t) {
            const auto [all, left] = append();
            for (int k = 0; k < bins(); ++k) {
                all[k] = left[k] = drawn.overlaps({t, t + 1, k, k + 1}) ? level : 1;
            }
        }
    }
    std::vector<box> find_seeds(double /*evidence*/, bool /*strongest_only*/) const override
    {
        return {};
    }
    void
    measure(const box& /*cells*/, int /*low*/, int /*high*/, cell_sums& /*sums*/) const override
    {
    }
    band occupied_band(const cell_sums& /*sums*/) const override { return {}; }
    interval samples_of(const box& /*cells*/) const override { return {}; }
};

} // namespace

BOOST_AUTO_TEST_SUITE(engine_steps)

BOOST_AUTO_TEST_CASE(conditioning_finds_dc_a_gap_and_a_crash)
{
    const settings sizes = plain(64);
    std::vector<sample> values = noise(sizes.period_samples());
    std::for_each(values.begin(), values.end(), [](sample& value) { value += sample(0.5, -1); });
    std::fill_n(&values[320], 256, 0);
    std::fill_n(&values[9000], 20, sample(40, 0));
    const std::vector<sample> before = values;
    batch held(sizes);
    held.append({values.data()}, 0, 64);
    BOOST_REQUIRE(held.finish());
    const std::vector<impulse> found = blank_impulses(held, 1);
    held.find_dc(held.dc_pattern());
    BOOST_REQUIRE(found.size() == 1 && held.gaps().size() == 1);
    BOOST_TEST(found[0].start == 9000);
    BOOST_TEST((held.gaps()[0].first <= 320 && held.gaps()[0].second >= 576 &&
                held.gaps()[0].second < 640));
    BOOST_TEST(std::abs(held.dc()[0] * held.scales()[0] - std::complex(0.5, -1.0)) < 0.03);
    BOOST_TEST((values == before)); // they were only lent
}

BOOST_AUTO_TEST_CASE(the_transform_keeps_a_tones_power_within_two_bins_however_it_is_cut)
{
    for (const double frequency : {-0.3, 0.1 + 0.3 / 1024, 0.25}) {
        std::vector<sample> values(std::size_t{234} * length);
        add_tone(values, frequency, 1, 0, values.size());
        for (const int segments : {1, 3, 39, 234}) {
            front steps(segments);
            steps.run(values, [] {});
            BOOST_REQUIRE(steps.ring.end() == 58);
            const double place = steps.cells.bin_at(frequency) - 0.5;
            for (frame t = spectrogram::padding; segments > 3 && t < steps.ring.end(); ++t) {
                double near = 0;
                double far = 0;
                for (int k = 0; k < 1024; ++k) {
                    (std::abs(k - place) < 1.5 ? near : far) += steps.ring.power(t)[k] / 1024;
                }
                BOOST_TEST(std::abs(near - 1) < 0.05);
                BOOST_TEST(far < 1e-6);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(the_floor_divides_out_a_slope_and_a_step_and_stays_put)
{
    std::vector<sample> values = noise(std::size_t{1} << 22);
    for (std::size_t i = values.size() - 1; i > 0; --i) { // 9.5 dB from the centre to the edges
        values[i] = (values[i] + 0.5F * values[i - 1]) * (i > 500000 ? 3.0F : 1.0F);
    }
    front steps(64);
    steps.run(values, [] {});
    const std::vector<float>& sums = steps.cells.spectrum(steps.cells.begin(), steps.cells.end());
    for (int low = 0; low < 1024; low += 32) {
        BOOST_TEST(std::abs(std::accumulate(&sums[low], &sums[low + 31] + 1, 0.0) / (32 * 256) -
                            1) < 0.08);
        const double density = 9 * (1.25 + std::cos(2 * pi * steps.cells.frequency_at(low + 0.5)));
        const double found =
            steps.cells.floor.shape()[low] * steps.cells.gain(steps.cells.end() - 1);
        BOOST_TEST(std::abs(found / density - 1) < 0.25);
    }
}

BOOST_AUTO_TEST_CASE(the_search_finds_a_drawn_box_and_fits_it_exactly)
{
    for (const auto& [drawn, level] : {std::pair{box{10, 12, 30, 100}, 3.0F},
                                       {box{5, 60, 77, 78}, 4.0F},
                                       {box{20, 31, 3, 20}, 1000.0F}}) {
        const drawn_grid cells(drawn, level);
        std::vector<box> seeds;
        scan(cells, 0, 64, 2, 64, 25, false, seeds);
        BOOST_REQUIRE(!seeds.empty());
        for (const box& seed : seeds) {
            BOOST_TEST(seed.overlaps(drawn));
        }
        const box fitted = fit_box(cells, seeds.front(), 0);
        BOOST_TEST((fitted.start == drawn.start && fitted.stop == drawn.stop &&
                    fitted.low == drawn.low && fitted.high == drawn.high));
    }
    std::vector<box> seeds;
    scan(drawn_grid({}, 1), 0, 64, 2, 64, 25, false, seeds);
    BOOST_TEST(seeds.empty());
}

BOOST_AUTO_TEST_CASE(the_occupied_band_is_a_quantile_of_the_energy)
{
    const std::vector<double> energy{0, 0, 1, 1, 2, 0};
    BOOST_TEST(energy_quantile(energy, 0.125) == 2.5);
    BOOST_TEST(energy_quantile(energy, 0.75) == 4.5);
}

BOOST_AUTO_TEST_CASE(a_tone_burst_is_tracked_and_measured)
{
    std::vector<sample> values = noise(std::size_t{1} << 19);
    add_tone(values, 0.2001, 2, 100300, 300700);
    front steps(64);
    std::uint64_t ids = 0;
    tracker signals(steps.cells, ids);
    signals.options = {1e6, std::nullopt, 30, {}};
    steps.run(values, [&] { signals.advance(); });
    const std::vector<measurement> found = signals.take_ended();
    BOOST_REQUIRE(found.size() == 1);
    BOOST_TEST(std::abs(found[0].start - 100300) < 32);
    BOOST_TEST(std::abs(found[0].stop - 300700) < 32);
    BOOST_TEST(std::abs(found[0].frequency - 0.2001) < 2e-5);
    BOOST_TEST(std::abs(found[0].power / 4 - 1) < 0.05);
}

BOOST_AUTO_TEST_CASE(a_lister_with_no_engine_connected_takes_samples)
{
    const settings sizes = plain(32);
    std::vector<sample> values = noise(40 * sizes.period_samples());
    add_tone(values, -0.3, 1, 150000, 200000);
    array_detector detector(sizes);
    signal_lister lister(sizes);
    std::vector<gr::csl::kernel::signal> found;
    for (std::uint64_t first = 0; first < values.size(); first += sizes.period_samples()) {
        lister.begin_period({first, static_cast<double>(first) / 1e6, 1e6, std::nullopt, 0});
        lister.add({&values[first]}, 32);
        detector.add({&values[first]}, 32);
        const tracks now = lister.end_period(detector.decide({}), false, false);
        found.insert(found.end(), now.ended.begin(), now.ended.end());
    }
    const tracks last = lister.finish();
    found.insert(found.end(), last.ended.begin(), last.ended.end());
    BOOST_REQUIRE(found.size() == 1);
    BOOST_TEST(std::abs(found[0].time_s - 0.15) < 1e-4);
}

BOOST_AUTO_TEST_CASE(a_fault_in_the_last_flush_is_the_blocks_error)
{
    struct failing : gr::csl::detector {
        failing() : detector("failing", gr::io_signature::make(0, 0, 0), plain(32), {}) {}
        void end_run() override { throw std::runtime_error("the flush failed"); }
        int process(int /*room*/,
                    gr_vector_int& /*counts*/,
                    gr_vector_const_void_star& /*in*/,
                    gr_vector_void_star& /*out*/) override
        {
            return WORK_DONE;
        }
    };
    const auto block = gnuradio::make_block_sptr<failing>();
    block->stop();
    BOOST_TEST(block->error() == "the flush failed");
}

// The sanitizers are the judge of most of this.
BOOST_AUTO_TEST_CASE(any_sizes_and_scene_give_entries_within_the_stream)
{
    std::mt19937 random(5);
    const auto pick = [&](std::initializer_list<int> values) {
        return values.begin()[random() % values.size()];
    };
    std::uniform_real_distribution<double> share;
    std::size_t entries = 0;
    for (int trial = 0; trial < 24; ++trial) {
        settings_options options;
        options.antennas = pick({1, 1, 2});
        options.channels = pick({1, 3, 19, 64});
        options.segment_length = options.channels * pick({1, 4, 7}) + pick({0, 1, 2});
        options.segments = pick({1, 9, 130, 1100});
        options.compression = 1;
        const settings sizes(options);
        const std::int64_t periods =
            std::min<std::int64_t>(2000, 1 + pick({3000, 300000}) / sizes.period_samples());
        const std::size_t count = periods * sizes.period_samples();
        std::vector<sample> values = noise(count + 1, trial);
        for (int burst = 0; burst < 12; ++burst) {
            const std::size_t start = random() % count;
            const std::size_t stop = std::min(count, start + pick({5, 3000, 100000}));
            add_tone(values,
                     burst == 0 ? 0.4999 : share(random) - 0.5,
                     pick({1, 30, 1000}),
                     start,
                     stop);
            std::fill(&values[start],
                      &values[burst == 11 ? std::min(stop, start + 3000) : start],
                      pick({0, 0, 1}) == 0 ? 0 : NAN);
        }
        array_detector detector(sizes);
        signal_lister lister(sizes);
        const auto check = [&](const tracks& now) {
            for (const auto& it : now.ended) {
                BOOST_TEST((it.samples > 0 && it.sample + it.samples <= count + 1));
                BOOST_TEST((std::isfinite(it.power_db) && it.bandwidth_hz > 0 &&
                            std::abs(it.frequency_hz) < 0.51));
                ++entries;
            }
        };
        for (std::uint64_t first = 0; first < count; first += sizes.period_samples()) {
            const stream_position where{first, static_cast<double>(first), 1, std::nullopt, 0};
            lister.begin_period(where);
            detector.begin_period(where, &lister);
            detector.add(std::vector<const sample*>(sizes.antennas(), &values[first]),
                         sizes.segments());
            check(lister.end_period(detector.decide({}), trial % 3 == 0, trial % 2 == 0));
        }
        check(lister.finish());
    }
    BOOST_TEST(entries > 50U);
}

BOOST_AUTO_TEST_SUITE_END()
