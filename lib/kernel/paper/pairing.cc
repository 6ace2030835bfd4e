// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/pairing.h>

#include "kernel/require.h"

#include <algorithm>
#include <array>
#include <tuple>

namespace gr::csl::kernel {

namespace {

constexpr std::array names{"mcslsacc", "mcslacc", "vcslacc", "tmacsl", "tsacsl"};

scm_method method_named(const std::string& name)
{
    const auto* found = std::find(names.begin(), names.end(), name);
    require(found != names.end(),
            "the paper has no method '",
            name,
            "': choose from mcslsacc, mcslacc, vcslacc, tmacsl, tsacsl");
    return static_cast<scm_method>(found - names.begin());
}

bool takes_shift(scm_method method)
{
    return method == scm_method::mcslacc || method == scm_method::vcslacc;
}

std::pair<int, int>
default_subarray(const settings& sizes, scm_method method, std::optional<int> shift)
{
    const int antennas = sizes.antennas();
    if (method == scm_method::tsacsl) {
        return {0, 0};
    }
    if (method == scm_method::mcslsacc) {
        const int count = (antennas + 2) / 3;
        const int first = (antennas - count) / 2; // Theorem 1's gain peaks in the middle
        return {first, first + count - 1};
    }
    const int distance = std::abs(shift.value_or(takes_shift(method) ? 1 : 0));
    int count = antennas - distance;
    if (method == scm_method::vcslacc) {
        // The cost grows with the cube of the stack's height.
        constexpr int affordable_dimension = 512;
        const int free_of_noise = shift ? distance : antennas / 2;
        count = std::min({count,
                          distance == 0 ? count : free_of_noise,
                          std::max(1, affordable_dimension / sizes.subsamples())});
    }
    const int first = shift.value_or(0) < 0 ? distance : 0;
    return {first, first + count - 1};
}

} // namespace

std::string method_name(scm_method method)
{
    return names.at(static_cast<std::size_t>(method));
}

pairing::pairing(const settings& sizes, const scm_options& options)
    : method(method_named(options.method))
{
    const int antennas = sizes.antennas();
    const std::string& name = options.method;
    const bool crosses =
        method == scm_method::mcslsacc || (takes_shift(method) && options.shift != 0);
    require(antennas > 1 || !crosses,
            name,
            " correlates antennas with each other, so it needs at least 2: use tsacsl for one");
    require(!options.shift || takes_shift(method) || (!crosses && options.shift == 0),
            "shift applies only to mcslacc and vcslacc: leave it out for ",
            name);
    const int asked = options.shift.value_or(0);
    require(asked > -antennas && asked < antennas,
            "a shift of ",
            asked,
            " leaves an array of ",
            antennas,
            " antennas: use a smaller shift");

    std::tie(first, last) =
        options.subarray.value_or(default_subarray(sizes, method, options.shift));
    const std::string span = join("subarray ", first, ":", last);
    require(first >= 0 && first <= last && last < antennas,
            span,
            " is not in the array: give FIRST:LAST in order, from 0 to ",
            antennas - 1);
    const int room_above = antennas - 1 - last;

    if (method == scm_method::mcslsacc) {
        for (int shift = -first; shift <= room_above; ++shift) {
            if (shift != 0) {
                shifts.push_back(shift);
            }
        }
        require(!shifts.empty(),
                span,
                " is the whole array, which leaves mcslsacc no shift: use fewer antennas in it");
    } else if (takes_shift(method)) {
        const int wanted = stacked() ? count() : 1;
        const int up = std::min(wanted, room_above);
        const int down = std::min(wanted, first);
        shifts = {options.shift.value_or(up >= down ? up : -down)};
        require(asked >= -first && asked <= room_above,
                "a shift of ",
                asked,
                " moves ",
                span,
                " off the array: use a shift from ",
                -first,
                " to ",
                room_above);
    } else {
        shifts = {0};
        last = method == scm_method::tsacsl ? first : last;
    }

    dimension = sizes.subsamples() * (stacked() ? count() : 1);
    require(dimension <= max_dimension,
            name,
            " would need a covariance matrix of ",
            dimension,
            " rows, and the limit is ",
            max_dimension,
            ": use a shorter segment length",
            stacked() ? ", a smaller subarray" : "",
            " or more compression");
}

int pairing::live_pairs(std::uint64_t dead) const
{
    int pairs = 0;
    for (int u = first; u <= last; ++u) {
        for (const int shift : shifts) {
            pairs += static_cast<int>(!has_antenna(dead, u) && !has_antenna(dead, u + shift));
        }
    }
    return pairs;
}

bool pairing::uses(int antenna) const
{
    const auto reached = [&](int shift) {
        return antenna >= first + shift && antenna <= last + shift;
    };
    return reached(0) || std::any_of(shifts.begin(), shifts.end(), reached);
}

} // namespace gr::csl::kernel
