// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/largest_eigenvalue.h"
#include "kernel/math/penalised_spline.h"
#include "kernel/math/wishart.h"

#include <gnuradio/csl/kernel/array_detector.h>
#include <gnuradio/csl/kernel/random_demodulator.h>

#include <Eigen/Core>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <random>

using namespace gr::csl::kernel;

namespace {

//! A period of unit noise and a tone of this amplitude in channel 3, demodulated.
std::vector<std::vector<sample>> observe(const settings& sizes, float amplitude)
{
    std::mt19937 random(1);
    std::normal_distribution<float> part(0, std::sqrt(0.5F));
    const double step = 2 * M_PI * (sizes.relative_edge(3) + 0.45 * sizes.relative_width());
    std::vector<sample> full(sizes.period_samples());
    std::vector<std::vector<sample>> rows;
    for (int m = 0; m < sizes.antennas(); ++m) {
        for (std::size_t i = 0; i < full.size(); ++i) {
            full[i] = sample(part(random), part(random)) +
                      amplitude * sample(std::polar(1.0, step * static_cast<double>(i) + m));
        }
        rows.emplace_back(sizes.segments() * sizes.subsamples());
        random_demodulator(sizes).demodulate(full.data(), rows.back().data(), sizes.segments());
    }
    return rows;
}

detection detect(const settings& sizes, float amplitude, std::int64_t segments_at_once)
{
    const auto rows = observe(sizes, amplitude);
    array_detector detector(sizes);
    for (std::int64_t done = 0; done < sizes.segments(); done += segments_at_once) {
        std::vector<const sample*> starts;
        for (const auto& row : rows) {
            starts.push_back(row.data() + done * sizes.subsamples());
        }
        detector.add(starts, std::min(segments_at_once, sizes.segments() - done));
    }
    return detector.decide({1e-6, std::nullopt});
}

settings sized(int antennas, int channels, int length, std::int64_t segments, double compression)
{
    settings_options options;
    options.antennas = antennas;
    options.channels = channels;
    options.segment_length = length;
    options.segments = segments;
    options.compression = compression;
    return settings(options);
}

} // namespace

BOOST_AUTO_TEST_SUITE(array)

BOOST_AUTO_TEST_CASE(finds_a_tone_at_odd_sizes_however_the_period_is_cut)
{
    for (const settings& sizes : {sized(1, 16, 64, 50, 1),
                                  sized(3, 17, 101, 37, 1),
                                  sized(3, 17, 101, 37, 2.3),
                                  sized(5, 32, 128, 601, 4),
                                  sized(2, 32, 128, 700, 1)}) {
        const detection whole = detect(sizes, 5, sizes.segments());
        BOOST_TEST(whole.occupied == std::vector<int>{3});
        BOOST_TEST(detect(sizes, 5, 7).score == whole.score);
        BOOST_TEST(detect(sizes, 0, 11).occupied.empty());
    }
}

BOOST_AUTO_TEST_CASE(single_precision_holds_over_a_million_segments)
{
    for (const double compression : {1.0, 2.0}) {
        const detection found = detect(sized(1, 8, 32, 1000000, compression), 0, 4096);
        BOOST_TEST(found.occupied.empty());
        for (const float power_db : found.power_db) {
            BOOST_TEST(std::abs(power_db - 10 * std::log10(1.0 / 8)) < 0.03);
        }
    }
}

BOOST_AUTO_TEST_CASE(significance_matches_closed_forms)
{
    const auto near = boost::test_tools::tolerance(1e-9);
    for (const double value : {1.5, 4.0, 30.0}) {
        // One antenna, three snapshots: an Erlang tail.
        const double x = 3 * value;
        BOOST_TEST(eigenvalue_significance(value, 1, 3) ==
                       -std::log10(std::exp(-x) * (1 + x + x * x / 2)),
                   near);
        // Two by two: the eigenvalues' density is (y^2 - 2y + 2) exp(-y).
        const double y = 2 * value;
        BOOST_TEST(eigenvalue_significance(value, 2, 2) == -std::log10(std::exp(-y) * (y * y + 2)),
                   near);
    }
}

BOOST_AUTO_TEST_CASE(significance_rises_and_stays_finite)
{
    for (const int antennas : {1, 6, 64}) {
        for (const double snapshots : {1.0, 20.5, 1e4, 1e9}) {
            double last = -HUGE_VAL;
            for (double value = 0.1; value < 1e12; value *= 1.3) {
                const double significance = eigenvalue_significance(value, antennas, snapshots);
                BOOST_REQUIRE(std::isfinite(significance) && significance >= last - 1e-6);
                last = significance;
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(largest_eigenvalue_is_the_one_put_in)
{
    for (int size = 1; size <= 8; ++size) {
        for (const double second : {-5.0, 0.3, 1.999, 2.0}) {
            const Eigen::VectorXcd mirror = Eigen::VectorXcd::Random(size).normalized();
            const Eigen::MatrixXcd basis =
                Eigen::MatrixXcd::Identity(size, size) - 2 * mirror * mirror.adjoint();
            Eigen::VectorXd values = Eigen::VectorXd::LinSpaced(size, second - 1, second);
            values[0] = 2;
            const Eigen::MatrixXcd matrix = basis * values.asDiagonal() * basis.adjoint();
            BOOST_TEST(std::abs(largest_eigenvalue(matrix.data(), size) - 2) < 1e-6);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_spline_recovers_a_parabola_and_knows_its_error)
{
    penalised_spline spline;
    for (int i = -50; i <= 50; ++i) {
        spline.observe(penalised_spline::place(i / 50.0), 1 + i / 25.0 - i * i / 900.0, 1);
    }
    spline.fit(1e3, 1e3, 1);
    BOOST_TEST(std::abs(spline.value(penalised_spline::place(0.31)) - (1.62 - 15.5 * 15.5 / 900)) <
               1e-3);
    // Held flat, it is the mean of 101 values of unit variance.
    spline.fit(1e-4, 1e-4, 1);
    BOOST_TEST(std::abs(spline.variance(penalised_spline::place(0.31)) * 101 - 1) < 1e-3);
}

BOOST_AUTO_TEST_CASE(each_tuning_remembers_its_own_floor)
{
    const settings sizes = sized(1, 64, 256, 64, 1);
    const std::vector<sample> quiet = observe(sizes, 0).front();
    std::vector<sample> loud = quiet;
    for (sample& value : loud) {
        value *= 5;
    }
    array_detector detector(sizes);
    const auto occupied = [&](double center, const std::vector<sample>& row, int segments) {
        detector.set_tuning(1e6, center);
        detector.add({row.data()}, segments);
        return detector.decide({1e-6, std::nullopt}).occupied.size();
    };
    for (int sweep = 0; sweep < 3; ++sweep) {
        BOOST_TEST(occupied(100e6, quiet, 64) == 0U);
        BOOST_TEST(occupied(200e6, loud, 64) == 0U);
    }
    BOOST_TEST(occupied(100e6, loud, 64) == 64U);
    BOOST_TEST(occupied(100e6, quiet, 20) == 0U);
}

BOOST_AUTO_TEST_SUITE_END()
