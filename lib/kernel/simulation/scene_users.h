// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simulation/scene_random.h"
#include <complex>
#include <cstdint>
#include <gnuradio/csl/kernel/geometry.h>
#include <gnuradio/csl/kernel/scene.h>
#include <vector>

namespace gr::csl::kernel {

//! Every user in one period. Drawing into the same one again allocates nothing.
struct scene_lineup {
    std::vector<scene_user> users;
    std::vector<bool> on;
    std::vector<int> unused_channels;
};

//! Draws who is on in a period, where, and through what channel.
class scene_users
{
public:
    scene_users(const kernel::settings& settings, scene_options options);

    void draw(std::uint64_t period, scene_lineup& lineup) const;

    //! Of one channel, in cycles per sample.
    double width() const { return d_width; }

    //! At one antenna, when every user is on.
    double mean_power() const;

private:
    int count() const;
    double power(int number) const;
    bool is_on(int number, std::uint64_t period) const;
    void draw_channels(std::uint64_t placement, scene_lineup& lineup) const;
    double draw_frequency(const scene_user& user, scene_random& random) const;
    void draw_gains(std::uint64_t period, scene_user& user) const;
    void place(const geometry& array, scene_user& user) const;

    scene_options d_options;
    int d_antennas;
    int d_segment_length;
    double d_width;
    double d_start;
    double d_rate;
    double d_center;
    std::optional<geometry> d_geometry;
    std::vector<int> d_free_channels;
};

} // namespace gr::csl::kernel
