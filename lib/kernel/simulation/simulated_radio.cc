// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simulation/simulated_radio.h"

#include "kernel/math/volk_scalars.h"
#include "kernel/require.h"
#include "kernel/simulation/scene_noise.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

namespace {

using boost::math::double_constants::degree;
using boost::math::double_constants::half_pi;

constexpr double lock_time = 1e-3; // an LO that is not yet locked raises the noise
constexpr double unlocked_db = 20;
constexpr double most_hertz = 1e15;
constexpr std::size_t batch = 256; // samples that share one tuning and phase
constexpr std::size_t noise_pool = 1 << 14;

double amplitude(double db)
{
    return std::pow(10.0, db / 20);
}

void require_between(const char* name, double value, double lowest, double highest)
{
    const bool inside = value >= lowest && value <= highest; // false for NaN
    require(inside, name, " must be from ", lowest, " to ", highest, ", not ", value);
}

const simulated_radio_options& checked_options(const simulated_radio_options& options)
{
    require_between("antennas", options.antennas, 1, settings::max_antennas);
    require_between("center", options.center, -most_hertz, most_hertz);
    require_between("start_time", options.start_time, 0, 1e15);
    require_between("latency", options.latency, 0, 10);
    require_between("tune_time", options.tune_time, 0, 10);
    require_between("master_clock", options.master_clock.value_or(1), 1, most_hertz);
    require_between("dc_db", options.dc_db.value_or(0), -200, 100);
    require_between("phase_drift", options.phase_drift, -1e6, 1e6);
    if (options.tuning_range) {
        const auto [low, high] = *options.tuning_range;
        require_between("the bottom of tuning_range", low, -most_hertz, most_hertz);
        require_between("the top of tuning_range", high, low, most_hertz);
    }
    for (const auto& [start, length] : options.outages) {
        require(start >= 0 && length > 0, "each outage needs a start from 0 and a length above 0");
    }
    for (const emitter& each : options.emitters.value_or(std::vector<emitter>{})) {
        require_between("an emitter's frequency", each.frequency, -most_hertz, most_hertz);
        require_between("an emitter's bandwidth", each.bandwidth, 0, most_hertz);
        require_between("an emitter's level", each.level_db, -200, 100);
        require_between("an emitter's first burst", each.first, 0, 1e9);
        require_between("the spacing of an emitter's bursts", each.every, 1e-9, 1e9);
        require_between("the length of an emitter's bursts", each.length, 0, each.every);
    }
    return options;
}

//! Independent draws from these are white noise, several times cheaper than fresh Gaussians.
std::vector<sample> make_noise_pool()
{
    std::vector<sample> pool(noise_pool);
    make_noise(scene_random(1), pool.data(), noise_pool / 4);
    // Each value in all four quadrants, so that the noise has no DC and no image.
    for (std::size_t n = noise_pool / 4; n < noise_pool; ++n) {
        pool[n] = pool[n - noise_pool / 4] * sample(0, 1);
    }
    double energy = 0;
    for (const sample value : pool) {
        energy += std::norm(value);
    }
    const sample scale(amplitude(airwaves::noise_db) / std::sqrt(energy / noise_pool));
    scale_by(scale, pool.data(), noise_pool);
    return pool;
}

//! A radio can only divide its clock by a whole number.
double coerced_rate(const simulated_radio_options& options, double rate)
{
    require_between("rate", rate, 1, 1e11);
    const auto clock = options.master_clock;
    return clock ? *clock / std::clamp(std::round(*clock / rate), 1.0, 1024.0) : rate;
}

} // namespace

simulated_radio::simulated_radio(const simulated_radio_options& options)
    : d_options(checked_options(options)), d_rate(coerced_rate(options, options.rate)),
      d_receivers(options.antennas), d_random(options.seed, purpose::front_end),
      d_noise_pool(make_noise_pool())
{
    d_options.rate = d_rate;
    for (int antenna = 0; antenna < options.antennas; ++antenna) {
        tune(antenna, options.center, -1);
    }
    for (const int antenna : options.dead) {
        d_receivers[checked(antenna)].dead = true;
    }
    for (const int antenna : options.mirrored) {
        d_receivers[checked(antenna)].mirrored = true;
    }
}

int simulated_radio::checked(int antenna) const
{
    require_between("an antenna's number", antenna, 0, d_options.antennas - 1);
    return antenna;
}

double simulated_radio::center(int antenna) const
{
    return d_receivers[checked(antenna)].tunings.back().band->center();
}

std::shared_ptr<const airwaves> simulated_radio::band_at(double center)
{
    if (!d_latest_band || d_latest_band->center() != center || d_latest_band->rate() != d_rate) {
        d_latest_band = std::make_shared<const airwaves>(d_options, center, d_rate);
    }
    return d_latest_band;
}

void simulated_radio::set_rate(double rate)
{
    const double now = elapsed();
    d_rate = coerced_rate(d_options, rate);
    d_origin = now;
    d_tick = 0;
    for (receiver& each : d_receivers) {
        for (tuning& step : each.tunings) {
            step.band = band_at(step.band->center());
        }
    }
}

void simulated_radio::set_gain(int antenna, double gain_db)
{
    require_between("gain", gain_db, -100, 100);
    d_receivers[checked(antenna)].gain = amplitude(gain_db);
}

void simulated_radio::tune(int antenna, double center, double when)
{
    require_between("center", center, -most_hertz, most_hertz);
    if (const auto& range = d_options.tuning_range) {
        center = std::clamp(center, range->first, range->second);
    }
    auto& tunings = d_receivers[checked(antenna)].tunings;
    if (!tunings.empty()) {
        when = std::max(when, tunings.back().when); // timed commands wait in line
    }
    // The dividers after a shared LO wake in any of four phases.
    const auto quarters = d_options.geometry.empty() ? d_random.below(4) : 0;
    tunings.push_back({when, band_at(center), half_pi * static_cast<double>(quarters)});
}

void simulated_radio::skip_to(double when)
{
    d_tick += std::llround(std::max(0.0, when - elapsed()) * d_rate);
}

void simulated_radio::receive(void* const* antennas, int count)
{
    for (int done = 0, run = 0; done < count; done += run, d_tick += run) {
        // Runs end on fixed boundaries, so the samples do not depend on the caller's.
        run = std::min(count - done, static_cast<int>(batch - d_tick % batch));
        for (int antenna = 0; antenna < d_options.antennas; ++antenna) {
            receive_one(antenna, static_cast<sample*>(antennas[antenna]) + done, run);
        }
    }
}

void simulated_radio::receive_one(int antenna, sample* out, int count)
{
    receiver& own = d_receivers[antenna];
    if (own.dead) {
        std::fill_n(out, count, sample{});
        return;
    }
    const std::uint64_t into_batch = d_tick % batch;
    const double batch_time = d_origin + static_cast<double>(d_tick - into_batch) / d_rate;
    while (own.tunings.size() > 1 && own.tunings[1].when <= batch_time) {
        own.tunings.pop_front();
    }
    const tuning& tuned = own.tunings.front();

    const auto random = scene_random(d_options.seed, purpose::noise).branch(antenna);
    for (int n = 0; n < count; ++n) {
        out[n] = d_noise_pool[random.at(d_tick + n) % noise_pool];
    }
    if (batch_time < tuned.when + lock_time) {
        scale_by(sample(amplitude(unlocked_db)), out, count);
    }
    tuned.band->add(antenna, d_tick, elapsed(), out, count);

    const double phase = tuned.phase + d_options.phase_drift * degree * antenna * batch_time;
    const sample gain(std::polar(own.gain, phase));
    scale_by(gain, out, count);
    if (d_options.dc_db) {
        const sample dc(std::polar(amplitude(*d_options.dc_db), 1.0 + antenna));
        std::transform(out, out + count, out, [dc](sample value) { return value + dc; });
    }
    if (own.mirrored) {
        std::transform(out, out + count, out, [](sample value) { return std::conj(value); });
    }
}

} // namespace gr::csl::kernel
