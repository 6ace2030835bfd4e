// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/scene.h>

#include "kernel/simulation/scene_checks.h"
#include "kernel/simulation/scene_emitters.h"
#include "kernel/simulation/scene_floor.h"
#include "kernel/simulation/scene_front_end.h"
#include "kernel/simulation/scene_noise.h"
#include "kernel/simulation/scene_users.h"
#include "kernel/simulation/scene_waveform.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::csl::kernel {

namespace {
// Whole tiles at fixed places are always made, so that neither the noise nor the rounding depends
// on where a caller cuts the stream.
constexpr std::uint64_t tile = 8 * noise_batch;
} // namespace

struct scene::parts {
    kernel::settings settings;
    scene_options options;
    scene_users users;
    scene_emitters emitters;
    std::optional<scene_floor> floor;
    scene_front_end front_end;
    scene_waveform waveform;
    scene_lineup lineup;
    std::optional<std::uint64_t> lineup_period;

    // What reaches each antenna: one tile, between its neighbours if a filter reads them.
    std::uint64_t side;
    std::vector<std::vector<sample>> air;
    std::vector<sample*> newest; //!< each antenna's last tile
    std::optional<std::uint64_t> air_start;

    parts(const kernel::settings& given, const scene_options& asked)
        : settings(given), options(checked(given, asked)), users(given, options),
          emitters(given, options),
          front_end(given, options, users.mean_power() + (options.noise ? 1.0 : 0.0)),
          side(front_end.margin() > 0 ? tile : 0),
          air(given.antennas(), std::vector<sample>(tile + 2 * side))
    {
        for (auto& stream : air) {
            newest.push_back(&stream[2 * side]);
        }
        if (options.floor_slope_db != 0 || options.floor_ripple_db != 0) {
            floor.emplace(options, given.channels(), tile);
        }
    }

    void fill_noise(std::uint64_t start)
    {
        const auto kept = static_cast<float>(options.noise_correlation);
        const float fresh = std::sqrt(1.0F - kept * kept);
        const scene_random random(options.seed, purpose::noise);
        for (std::size_t antenna = 0; antenna < air.size(); ++antenna) {
            sample* out = newest[antenna];
            if (!options.noise) {
                std::fill_n(out, tile, 0.0F);
                continue;
            }
            make_noise(random.branch(antenna).branch(start), out, tile);
            if (floor) {
                floor->colour(out);
            }
            if (antenna > 0 && kept != 0.0F) {
                const sample* neighbour = newest[antenna - 1];
                for (std::size_t n = 0; n < tile; ++n) {
                    out[n] = fresh * out[n] + kept * neighbour[n];
                }
            }
        }
    }

    void add_user(const scene_user& user, std::uint64_t first, std::size_t count)
    {
        const auto data = scene_random(options.seed, purpose::data).branch(user.number);
        const waveform_shape shape{user.kind, user.frequency, users.width()};
        const sample* in = waveform.make(shape, data, first, count).data();
        for (std::size_t antenna = 0; antenna < air.size(); ++antenna) {
            const sample gain = user.gains[antenna];
            sample* out = newest[antenna] + first % tile;
            for (std::size_t n = 0; n < count; ++n) {
                out[n] += gain * in[n];
            }
        }
    }

    //! Moves the window on by one tile, and makes the tile at \p start its last.
    void advance(std::uint64_t start)
    {
        for (auto& stream : air) {
            std::copy(stream.begin() + tile, stream.end(), stream.begin());
        }
        fill_noise(start);
        const std::uint64_t length = settings.period_samples();
        for (std::uint64_t first = start; first < start + tile;) {
            if (lineup_period != first / length) {
                lineup_period = first / length;
                users.draw(first / length, lineup);
            }
            const std::size_t count = std::min(start + tile - first, length - first % length);
            for (const auto& user : lineup.users) {
                if (lineup.on[user.number]) {
                    add_user(user, first, count);
                }
            }
            first += count;
        }
        emitters.add(start, tile, newest.data());
    }

    void centre_on(std::uint64_t start)
    {
        if (air_start == start) {
            return;
        }
        if (side > 0 && (start == 0 || air_start != start - tile)) {
            if (start > 0) {
                advance(start - tile);
            } else {
                for (auto& stream : air) {
                    std::fill(stream.begin(), stream.end(), 0.0F);
                }
            }
            advance(start);
        }
        advance(start + side);
        air_start = start;
    }

    void add_nans(std::uint64_t start, std::size_t count, sample* antenna) const
    {
        const std::uint64_t length = settings.period_samples();
        for (const auto period : options.nan_periods) {
            const std::uint64_t middle = period * length + length / 2;
            if (middle >= start && middle - start < count) {
                antenna[middle - start] = std::numeric_limits<float>::quiet_NaN();
            }
        }
    }
};

scene::scene(const kernel::settings& settings, const scene_options& options)
    : d_parts(std::make_unique<parts>(settings, options))
{
}

scene::scene(scene&&) noexcept = default;
scene& scene::operator=(scene&&) noexcept = default;
scene::~scene() = default;

const kernel::settings& scene::settings() const
{
    return d_parts->settings;
}

const scene_options& scene::options() const
{
    return d_parts->options;
}

void scene::generate(std::uint64_t start, std::size_t count, sample* const* antennas)
{
    for (std::size_t done = 0; done < count;) {
        const std::uint64_t offset = (start + done) % tile;
        const std::size_t piece = std::min<std::uint64_t>(tile - offset, count - done);
        d_parts->centre_on(start + done - offset);
        for (std::size_t antenna = 0; antenna < d_parts->air.size(); ++antenna) {
            d_parts->front_end.apply(antenna,
                                     start + done,
                                     &d_parts->air[antenna][d_parts->side + offset],
                                     piece,
                                     antennas[antenna] + done);
        }
        done += piece;
    }
    d_parts->add_nans(start, count, antennas[0]);
}

std::vector<scene_user> scene::users(std::uint64_t period) const
{
    scene_lineup lineup;
    d_parts->users.draw(period, lineup);
    auto& users = lineup.users;
    const auto is_off = [&lineup](const scene_user& user) { return !lineup.on[user.number]; };
    users.erase(std::remove_if(users.begin(), users.end(), is_off), users.end());
    return std::move(users);
}

std::vector<scene_burst> scene::bursts(std::uint64_t start, std::uint64_t count) const
{
    return d_parts->emitters.bursts(start, count);
}

std::vector<int> scene::occupied(std::uint64_t period) const
{
    std::vector<int> channels;
    for (const auto& user : users(period)) {
        channels.push_back(user.channel);
    }
    d_parts->emitters.add_channels(period, channels);
    std::sort(channels.begin(), channels.end());
    channels.erase(std::unique(channels.begin(), channels.end()), channels.end());
    return channels;
}

} // namespace gr::csl::kernel
