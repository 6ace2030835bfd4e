// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/random_demodulator.h>
#include <gnuradio/csl/kernel/scm_accumulator.h>
#include <gnuradio/csl/kernel/somp_detector.h>
#include <gnuradio/csl/kernel/subspace.h>

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <limits>
#include <random>

using namespace gr::csl::kernel;

namespace {

using streams = std::vector<std::vector<sample>>;

constexpr int antennas = 4;
constexpr double tone_frequency = 0.13;

settings geometry(int channels, int segment_length, int subsamples, int segments)
{
    settings_options options;
    options.antennas = antennas;
    options.channels = channels;
    options.segment_length = segment_length;
    options.subsamples = subsamples;
    options.segments = segments;
    return settings(options);
}

streams noisy_tone(const settings& sizes, float amplitude)
{
    std::mt19937 random(sizes.segment_length());
    std::normal_distribution<float> normal;
    streams out(antennas, std::vector<sample>(sizes.segments() * sizes.subsamples()));
    std::vector<sample> samples(sizes.period_samples());
    for (auto& stream : out) {
        double phase = 0;
        for (sample& value : samples) {
            phase += 2 * M_PI * tone_frequency;
            value =
                amplitude * sample(std::polar(1.0, phase)) + sample(normal(random), normal(random));
        }
        random_demodulator(sizes).demodulate(samples.data(), stream.data(), sizes.segments());
    }
    return out;
}

const period_matrix& one_period(scm_accumulator& accumulator, const streams& in)
{
    std::vector<const sample*> rows;
    for (const auto& stream : in) {
        rows.push_back(stream.data());
    }
    accumulator.add(rows.data(), accumulator.settings().segments());
    return accumulator.finish();
}

scm_options method(const char* name, bool exact = false)
{
    scm_options options;
    options.method = name;
    options.exact_paper = exact;
    return options;
}

} // namespace

BOOST_AUTO_TEST_SUITE(paper)

// The sizes lie on both sides of each edge of the tiled product, and of a batch.
BOOST_AUTO_TEST_CASE(products_equal_a_plain_loop)
{
    for (const int length : {1, 15, 16, 17, 19, 25, 64, 256, 257}) {
        for (const bool cross : {false, true}) {
            const int segments = length < 100 ? 257 : 2;
            const settings sizes = geometry(length, length, length, segments);
            const streams y = noisy_tone(sizes, 1);
            scm_accumulator accumulator(sizes, method(cross ? "mcslacc" : "tmacsl", true));
            const period_matrix& scm = one_period(accumulator, y);
            double worst = 0;
            for (int entry = 0; entry < length * length; ++entry) {
                std::complex<double> sum;
                for (int u = 0, v = cross ? 1 : 0; v < antennas; ++u, ++v) {
                    for (int start = 0; start < segments * length; start += length) {
                        sum +=
                            y[u][start + entry % length] * std::conj(y[v][start + entry / length]);
                    }
                }
                worst = std::max(worst,
                                 std::abs(sum / static_cast<double>(segments) -
                                          std::complex<double>(scm.values[entry])));
            }
            BOOST_TEST(worst < 1e-4, "P = " << length << ": off by " << worst);
        }
    }
}

BOOST_AUTO_TEST_CASE(every_method_finds_a_tone_at_odd_sizes)
{
    for (const settings& sizes :
         {geometry(13, 53, 37, 41), geometry(20, 20, 20, 300), geometry(77, 521, 263, 9)}) {
        const streams y = noisy_tone(sizes, 2);
        somp_detector detector(sizes);
        for (const char* name : {"mcslsacc", "mcslacc", "vcslacc", "tmacsl", "tsacsl"}) {
            for (const char* recovery : {"basis", "paper"}) {
                scm_accumulator accumulator(sizes, method(name));
                subspace learner(sizes, {std::nullopt, recovery});
                const period_matrix& scm = one_period(accumulator, y);
                const detection& found = detector.detect(learner.learn(scm), {});
                BOOST_TEST(std::count(found.occupied.begin(),
                                      found.occupied.end(),
                                      sizes.channel_of(tone_frequency)) == 1,
                           name << ' ' << recovery << " at Q = " << sizes.segment_length());
                BOOST_TEST(learner.clean(scm).facts.rank >= 1);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(the_smallest_sizes_and_bad_input_give_finite_reports)
{
    const float nan = std::numeric_limits<float>::quiet_NaN();
    for (const settings& sizes :
         {geometry(2, 2, 2, 1), geometry(3, 3, 3, 2), geometry(5, 10, 5, 3)}) {
        for (const bool exact : {false, true}) {
            for (const char* name : {"mcslsacc", "vcslacc", "tsacsl"}) {
                scm_accumulator accumulator(sizes, method(name, exact));
                subspace learner(sizes, {sizes.subsamples(), "basis"});
                somp_detector detector(sizes);
                for (const float scale : {1.0F, 0.0F, nan, 1e-42F, 1e35F}) {
                    streams y = noisy_tone(sizes, 30);
                    for (auto& stream : y) {
                        std::for_each(stream.begin(), stream.end(), [=](sample& v) { v *= scale; });
                    }
                    const detection& found =
                        detector.detect(learner.learn(one_period(accumulator, y)), {});
                    const auto finite = [](float value) { return std::isfinite(value); };
                    BOOST_TEST(found.valid == finite(scale));
                    BOOST_TEST(std::all_of(found.score.begin(), found.score.end(), finite));
                    BOOST_TEST(std::all_of(found.power_db.begin(), found.power_db.end(), finite));
                }
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(a_matrix_of_the_wrong_size_is_refused)
{
    const settings sizes = geometry(8, 32, 16, 4);
    const settings other = geometry(8, 32, 15, 4);
    scm_accumulator accumulator(sizes);
    const period_matrix& scm = one_period(accumulator, noisy_tone(sizes, 1));
    BOOST_CHECK_THROW(subspace(other).learn(scm), std::invalid_argument);
    BOOST_CHECK_THROW(subspace(sizes).clean(scm), std::invalid_argument);
    BOOST_CHECK_THROW(somp_detector(other).detect(scm, {}), std::invalid_argument);
}

BOOST_AUTO_TEST_SUITE_END()
