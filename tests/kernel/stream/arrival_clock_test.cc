// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/arrival_clock.h"

#include <boost/test/unit_test.hpp>

namespace {

constexpr double rate = 1e6;
constexpr double began = 50;
constexpr double latency = 0.002;

//! Reads blocks of 10 ms. The radio takes sample n at began + n / rate, less what it has lost.
struct reader {
    gr::csl::arrival_clock clock{rate};
    std::uint64_t samples = 0;
    double lost = 0;
    double now = began;

    //! \param pace the most seconds of samples that it can read in a second
    void read(double seconds, double pace)
    {
        for (int block = 0; block < seconds * 100; ++block) {
            samples += 10'000;
            now = std::max(now + 0.01 / pace, taken(static_cast<double>(samples)) + latency);
            clock.observe(now, samples);
        }
    }

    double taken(double sample) const { return began + lost + sample / rate; }

    //! How long after a retune made now the first sample called fresh was really taken.
    double margin() const { return taken(clock.first_after(now)) - now; }
};

} // namespace

BOOST_AUTO_TEST_SUITE(arrival_clock)

BOOST_AUTO_TEST_CASE(a_reader_that_keeps_up_is_wrong_only_by_the_latency)
{
    reader host;
    host.read(0.1, 100);
    BOOST_TEST(std::isinf(host.margin()));
    host.read(0.3, 100);
    BOOST_TEST(std::abs(host.margin() + latency) < 2 / rate);
    BOOST_TEST(std::abs(host.clock.time_of(0) - began - latency) < 1e-9);
}

BOOST_AUTO_TEST_CASE(no_backlog_or_loss_makes_a_stale_sample_look_fresh)
{
    for (const double pace : {0.5, 0.9, 1.1, 2.0}) {
        for (const bool told : {false, true}) {
            reader host;
            host.read(0.5, 100);
            host.now += 1.5;
            host.lost = 0.7; // so 0.8 s wait in the queue
            if (told) {
                host.clock.note_loss();
            }
            for (int step = 0; step < 100; ++step) {
                host.read(0.01, pace);
                BOOST_TEST_REQUIRE(host.margin() > -latency - 0.006);
            }
            host.read(3, 100);
            BOOST_TEST(std::abs(host.margin()) < 2 * latency);
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
