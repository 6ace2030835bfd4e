// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/cut_planner.h"

#include <boost/test/unit_test.hpp>

using namespace gr::csl::kernel;

namespace {

constexpr std::int64_t period = 10000;

//! One antenna at 1 MS/s with room for 125,000 samples, and a signal that is on from the start.
struct steady_stream {
    explicit steady_stream(bool live) : planner(options(live)) {}

    static extraction_options options(bool live)
    {
        extraction_options chosen;
        chosen.memory = 1e6;
        chosen.piece = 0.01;
        chosen.live = live;
        return chosen;
    }

    void play(int periods)
    {
        const std::vector<sample> samples(period);
        const sample* row = samples.data();
        for (int n = 0; n < periods; ++n) {
            planner.append(&row, period);
            tracks now;
            now.period.rate_hz = 1e6;
            now.period.sample = played;
            now.samples = period;
            now.complete = played += period;
            now.on.resize(1);
            now.on[0].samples = played;
            now.on[0].rate_hz = 1e6;
            now.on[0].bandwidth_hz = 400e3;
            planner.update(now);
        }
    }

    std::vector<cut> cuts()
    {
        std::vector<cut> all;
        while (auto next = planner.next_cut()) {
            all.push_back(*next);
        }
        return all;
    }

    cut_planner planner;
    std::uint64_t played = 0;
};

} // namespace

BOOST_AUTO_TEST_CASE(live_cutting_that_falls_behind_goes_on_after_a_marked_gap)
{
    steady_stream stream(true);
    stream.play(3);
    const auto before = stream.cuts();
    stream.play(30);
    const auto after = stream.cuts();
    BOOST_REQUIRE(!before.empty() && !after.empty());
    BOOST_TEST(!before.back().cut_short);
    BOOST_TEST(after.front().cut_short);
    BOOST_TEST(after.front().number == before.size());
    BOOST_TEST(after.front().first >= 33 * period - 125000);
    BOOST_TEST(after.front().input.begin() <= after.front().first);
    BOOST_TEST(stream.planner.dropped() == 1U);
}

BOOST_AUTO_TEST_CASE(a_replay_that_would_lose_samples_is_an_error)
{
    steady_stream stream(false);
    BOOST_CHECK_THROW(stream.play(30), std::runtime_error);
}

BOOST_AUTO_TEST_CASE(an_interrupted_signal_is_cut_as_far_as_it_is_known)
{
    steady_stream stream(true);
    stream.play(3);
    stream.planner.interrupt();
    const auto cuts = stream.cuts();
    BOOST_REQUIRE(cuts.size() == 3U);
    BOOST_TEST((cuts.back().is_last && cuts.back().cut_short));
    BOOST_TEST(cuts.back().first + cuts.back().count == 3 * period);
}
