// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/recording_reader.h>

#include <boost/test/unit_test.hpp>
#include <unistd.h>

#include <array>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>

using namespace gr::csl::kernel;
using namespace std::chrono_literals;

namespace {

struct scratch_file {
    explicit scratch_file(const std::string& bytes)
    {
        std::ofstream(path, std::ios::binary) << bytes;
    }
    ~scratch_file() { unlink(path.c_str()); }
    std::string path = std::filesystem::temp_directory_path() /
                       ("csl_recordings_test_" + std::to_string(getpid()));
};

//! Appends one stored value, made from random bits, and returns what it stands for.
float append_value(std::string& bytes, const sample_format& format, std::uint64_t word)
{
    const double full_scale = std::ldexp(1.0, format.bits - 1);
    word >>= 64 - format.bits;
    double value = static_cast<double>(word) / full_scale - 1;
    if (format.kind == 'i') {
        value += value < 0 ? 1 : -1;
    } else if (format.kind == 'f' && format.bits == 64) {
        std::memcpy(&word, &value, sizeof word);
    } else if (format.kind == 'f') {
        const auto narrow = static_cast<float>(value);
        std::uint32_t stored = 0;
        std::memcpy(&stored, &narrow, sizeof stored);
        word = stored;
    }
    for (int bit = 0; bit < format.bits; bit += 8) {
        bytes.push_back(
            static_cast<char>(word >> (format.big_endian ? format.bits - 8 - bit : bit)));
    }
    return static_cast<float>(value);
}

using rows = std::vector<std::vector<sample>>;

rows read_all(recording_reader& reader, std::size_t step)
{
    rows all(reader.antennas());
    std::vector<sample*> ends(all.size());
    for (std::size_t done = 0; !reader.ended();) {
        for (std::size_t m = 0; m < all.size(); ++m) {
            all[m].resize(done + step);
            ends[m] = &all[m][done];
        }
        done += reader.read(ends.data(), step, 1s);
        for (auto& row : all) {
            row.resize(done);
        }
    }
    return all;
}

//! Two runs, each after an odd number of other bytes. The extremes of the type come first.
void check_format(const sample_format& format, int antennas)
{
    std::mt19937_64 random(antennas);
    std::vector<std::uint64_t> extremes{0, ~0ULL, 1ULL << 63, ~0ULL >> 1};
    std::string bytes;
    const auto next = [&] {
        std::uint64_t word = random();
        if (!extremes.empty()) {
            word = extremes.back();
            extremes.pop_back();
        }
        return append_value(bytes, format, word);
    };
    rows expected(antennas);
    track source{"", "the file", format, antennas, false, {}, {33001, 39}};
    for (const std::uint64_t count : source.counts) {
        bytes += "odd";
        source.offsets.push_back(bytes.size());
        for (std::uint64_t i = 0; i < count * antennas; ++i) {
            const float real = next();
            expected[i % antennas].emplace_back(real, format.is_complex ? next() : 0.0F);
        }
    }
    const scratch_file file(bytes);
    source.path = file.path;
    recording_reader reader({source});
    for (const std::size_t step : {40000, 333}) {
        reader.seek(0);
        BOOST_TEST((read_all(reader, step) == expected),
                   format.kind << format.bits << " complex " << format.is_complex << " big-endian "
                               << format.big_endian << " antennas " << antennas);
    }
}

} // namespace

BOOST_AUTO_TEST_SUITE(recordings)

BOOST_AUTO_TEST_CASE(every_format_converts_exactly)
{
    const std::vector<std::pair<char, int>> types{{'f', 32},
                                                  {'f', 64},
                                                  {'i', 8},
                                                  {'i', 16},
                                                  {'i', 24},
                                                  {'i', 32},
                                                  {'u', 8},
                                                  {'u', 16},
                                                  {'u', 32}};
    for (const auto& [kind, bits] : types) {
        for (const bool is_complex : {true, false}) {
            for (const bool big_endian : {false, true}) {
                check_format({kind, bits, is_complex, big_endian}, 1);
                check_format({kind, bits, is_complex, big_endian}, 3);
            }
        }
    }
    for (const int antennas : {2, 4, 5, 16}) {
        check_format({}, antennas);
    }
}

BOOST_AUTO_TEST_CASE(a_pipe_delivers_whole_frames_however_its_bytes_arrive)
{
    std::array<int, 2> ends{};
    BOOST_REQUIRE(pipe(ends.data()) == 0);
    const std::string path = "/dev/fd/" + std::to_string(ends[0]);
    recording_reader reader({{path, "the pipe", {'i', 16, true, true}, 1, true, {}, {}}});
    reader.seek(1);
    sample value;
    sample* row = &value;
    BOOST_REQUIRE(write(ends[1], "skip\x40\x00\xC0", 7) == 7);
    BOOST_TEST(reader.read(&row, 1, 1ms) == 0U);
    BOOST_TEST(!reader.ended());

    BOOST_REQUIRE(write(ends[1], "\x00!", 2) == 2);
    close(ends[1]);
    BOOST_TEST((read_all(reader, 5) == rows{{{0.5F, -0.5F}}}));
    BOOST_TEST(reader.warnings().size() == 1U);
    BOOST_CHECK_THROW(reader.seek(0), std::invalid_argument);
    close(ends[0]);
}

BOOST_AUTO_TEST_CASE(a_file_cut_under_lent_samples_is_an_error_and_no_crash)
{
    constexpr std::size_t count = 4096;
    const scratch_file file(std::string(count * sizeof(sample), '\x3f'));
    recording_reader reader({{file.path, "the file", {}, 1, false, {0}, {count}}});
    const sample* row = nullptr;
    BOOST_REQUIRE(reader.lend(&row, count, 1s) == count);
    BOOST_TEST(row[count - 1].real() == 0.7470588F);
    BOOST_CHECK_NO_THROW(reader.check_lent());

    std::filesystem::resize_file(file.path, 8);
    BOOST_TEST(row[count - 1].real() == 0);
    BOOST_CHECK_THROW(reader.check_lent(), std::runtime_error);
    std::filesystem::resize_file(file.path, count * sizeof(sample));
    BOOST_CHECK_THROW(reader.check_lent(), std::runtime_error);
}

BOOST_AUTO_TEST_CASE(impossible_tracks_are_refused)
{
    const scratch_file file("12345678");
    const auto open = [](const track& source) { return recording_reader({source}); };
    BOOST_CHECK_THROW(open({file.path, "", {'f', 16}, 1, false, {}, {}}), std::invalid_argument);
    BOOST_CHECK_THROW(open({file.path, "", {}, 0, false, {}, {}}), std::invalid_argument);
    BOOST_CHECK_THROW(open({file.path, "", {}, 1, false, {0}, {}}), std::invalid_argument);
    BOOST_CHECK_THROW(open({file.path + "x", "", {}, 1, false, {}, {}}), std::invalid_argument);
    auto beyond_the_end = open({file.path, "", {}, 1, false, {0}, {2}});
    BOOST_CHECK_THROW(read_all(beyond_the_end, 2), std::runtime_error);
}

BOOST_AUTO_TEST_SUITE_END()
