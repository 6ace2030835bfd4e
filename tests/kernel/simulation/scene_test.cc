// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/scene.h>

#include <boost/test/unit_test.hpp>

using namespace gr::csl::kernel;

namespace {

using streams = std::vector<std::vector<sample>>;

settings sizes(int channels, int segment_length, int segments)
{
    settings_options options;
    options.antennas = 2;
    options.channels = channels;
    options.segment_length = segment_length;
    options.segments = segments;
    options.compression = 1;
    return settings(options);
}

streams play(scene& band, std::uint64_t start, std::size_t count, std::size_t piece)
{
    streams out(2, std::vector<sample>(count));
    for (std::size_t done = 0; done < count; done += piece) {
        const std::vector<sample*> rows{&out[0][done], &out[1][done]};
        band.generate(start + done, std::min(piece, count - done), rows.data());
    }
    return out;
}

} // namespace

BOOST_AUTO_TEST_SUITE(scene_kernel)

BOOST_AUTO_TEST_CASE(any_cut_gives_the_same_samples_at_any_size)
{
    for (const auto& each : {sizes(1, 1, 1), sizes(3, 7, 5), sizes(1000, 4096, 2)}) {
        for (const char* kind : {"bpsk", "ofdm", "mixed"}) {
            scene_options options;
            options.users = 1;
            options.kind = kind;
            options.hop = true;
            options.rolloff_db = 6;
            options.clipped = {1};
            scene band(each, options);
            BOOST_TEST((play(band, 0, 2500, 2500) == play(band, 0, 2500, 333)));
        }
    }
}

BOOST_AUTO_TEST_CASE(a_user_keeps_its_power_far_past_32_bits)
{
    scene_options options;
    options.users = 1;
    options.snr_db = 0;
    options.fading = "none";
    options.noise = false;
    scene band(sizes(8, 32, 100), options);
    const streams out = play(band, (std::uint64_t{1} << 44U) + 5, 20000, 4096);
    double power = 0;
    for (const sample value : out[1]) {
        power += std::norm(value) / 20000;
    }
    BOOST_TEST(power == 1.0, boost::test_tools::tolerance(0.02));
}

BOOST_AUTO_TEST_SUITE_END()
