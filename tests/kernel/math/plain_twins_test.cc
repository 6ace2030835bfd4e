// SPDX-License-Identifier: GPL-3.0-or-later
// Each tuned loop against its plain twin, at lengths that reach every remainder.
#include "kernel/math/pair_products.h"
#include "kernel/math/power_loops.h"
#include "kernel/math/vector_loops.h"

#include <boost/test/unit_test.hpp>
#include <gnuradio/csl/kernel/random_demodulator.h>

#include <random>

using namespace gr::csl::kernel;

namespace {

using samples = std::vector<sample>;
using length = std::ptrdiff_t;

samples noise(length count, unsigned seed)
{
    std::mt19937 random(seed);
    std::normal_distribution<float> normal;
    samples values(count);
    for (sample& value : values) {
        value = {normal(random), normal(random)};
    }
    return values;
}

//! Real values, each standing twice.
samples doubled_reals(length count, unsigned seed)
{
    samples values = noise(count, seed);
    for (sample& value : values) {
        value.imag(value.real());
    }
    return values;
}

const float* floats(const samples& values)
{
    return reinterpret_cast<const float*>(values.data());
}

struct results {
    explicit results(length count) : tuned(count), plain(count) {}
    samples tuned;
    samples plain;
};

results peak(length n, int /*unused*/)
{
    const samples in = noise(n, 1);
    results out(1);
    out.tuned[0] = find_peak(in.data(), n);
    for (const sample x : in) {
        out.plain[0] = std::max({out.plain[0].real(), std::abs(x.real()), std::abs(x.imag())});
    }
    return out;
}

results total(length n, int /*unused*/)
{
    const samples in = noise(n, 1);
    results out(1);
    out.tuned[0] = sum_row(floats(in), static_cast<int>(n));
    for (length i = 0; i < n; ++i) {
        out.plain[0] += floats(in)[i];
    }
    return out;
}

results energies(length n, int sixteens)
{
    const int step = 16 * sixteens;
    const samples in = noise(n * step, 1);
    std::vector<float> sums(n);
    step_energies(in.data(), 0.5F, step, n, sums.data());
    results out(n);
    out.tuned.assign(sums.begin(), sums.end());
    for (length i = 0; i < n * step; ++i) {
        out.plain[i / step] += std::norm(0.5F * in[i]);
    }
    return out;
}

results folding(length n, int count)
{
    constexpr int frames = 3;
    const length stride = n + 2;
    const sample dc(0.3F, -2);
    const samples in = noise((frames + count - 1) * n, 1);
    const samples taps = doubled_reals(count * n, 2);
    const samples response = doubled_reals(n, 3);
    const samples rotation = noise(n, 4);
    results out(frames * stride);
    const polyphase_window window{floats(taps), floats(response), rotation.data(), n, count};
    fold_frames(in.data(), window, 0.5F, dc, frames, stride, out.tuned.data());
    for (length f = 0; f < frames; ++f) {
        for (length i = 0; i < n; ++i) {
            sample sum;
            for (length t = 0; t < count; ++t) {
                sum += taps[t * n + i].real() * in[(f + t) * n + i];
            }
            out.plain[f * stride + i] = rotation[i] * (0.5F * sum - dc * response[i].real());
        }
    }
    return out;
}

results segment_sums(length n, int segments)
{
    const samples in = noise(n * segments, 1);
    const samples weights = noise(segments, 2);
    results out(n);
    sum_segments(in.data(), floats(weights), n, segments, out.tuned.data());
    for (length i = 0; i < n * segments; ++i) {
        out.plain[i % n] += floats(weights)[i / n] * in[i];
    }
    return out;
}

//! The copy, then the sum, then the mean energy and the peak.
results gathering(length n, int segments)
{
    const samples in = noise(n * segments, 1);
    const length size = n * segments;
    results out(size + n + 1);
    segment_totals totals;
    gather_segments(in.data(), n, 1, out.tuned.data(), &out.tuned[size], totals);
    gather_segments(in.data() + n, n, segments - 1, &out.tuned[n], &out.tuned[size], totals);
    out.tuned.back() = {static_cast<float>(totals.energy / static_cast<double>(size)), totals.peak};
    float energy = 0;
    float largest = 0;
    for (length i = 0; i < size; ++i) {
        out.plain[i] = in[i];
        out.plain[size + i % n] += in[i];
        energy += std::norm(in[i]);
        largest = std::max({largest, std::abs(in[i].real()), std::abs(in[i].imag())});
    }
    out.plain.back() = {energy / static_cast<float>(size), largest * largest};
    return out;
}

results transposition(length n, int rows)
{
    const samples in = noise((n + 1) * rows, 1);
    results out(n * (rows + 2));
    transpose(in.data(), n + 1, rows, n, out.tuned.data(), rows + 2);
    for (length i = 0; i < n * rows; ++i) {
        out.plain[i % n * (rows + 2) + i / n] = in[i / n * (n + 1) + i % n];
    }
    return out;
}

results subtraction(length n, int segments)
{
    const samples in = noise(n * segments, 1);
    const samples offset = noise(n, 2);
    results out(n * segments);
    scale_and_subtract(in.data(), 3, offset.data(), n, segments, out.tuned.data());
    for (length i = 0; i < n * segments; ++i) {
        out.plain[i] = 3.0F * in[i] - offset[i % n];
    }
    return out;
}

template <bool Evenly>
results spreading(length n, int repeats)
{
    n *= Evenly ? 4 : 1;
    const samples in = noise(n, 1);
    const samples factor = noise(n, 2);
    std::vector<int> source(n);
    results out(n);
    for (int i = 0; i < n; ++i) {
        source[i] = i / repeats;
        out.plain[i] = in[source[i]] * factor[i];
    }
    if (Evenly) {
        spread_evenly(in.data(), repeats, factor.data(), n, out.tuned.data());
    } else {
        spread(in.data(), source.data(), factor.data(), n, out.tuned.data());
    }
    return out;
}

results blending(length n, int count)
{
    const samples in = noise(n * count, 1);
    const samples weights = noise(count, 2);
    std::vector<const sample*> rows;
    for (int k = 0; k < count; ++k) {
        rows.push_back(&in[k * n]);
    }
    results out(n);
    blend(rows.data(), weights.data(), count, n, out.tuned.data());
    for (length i = 0; i < n * count; ++i) {
        out.plain[i % n] += weights[i / n] * in[i];
    }
    return out;
}

results products(length n, int antennas)
{
    constexpr int rows = 3;
    n *= vector_samples;
    const length stride = rows * n + vector_samples;
    const samples tile = noise(antennas * stride, 1);
    std::vector<std::complex<double>> sums(n * antennas * (antennas + 1) / 2, 1.0);
    add_products(tile.data(), antennas, stride, n, rows, sums.data());
    results out(0);
    out.tuned = samples(sums.begin(), sums.end());
    out.plain.assign(sums.size(), 1);
    for (length m = 0, pair = 0; m < antennas; ++m) {
        for (length other = 0; other <= m; ++other, ++pair) {
            for (length i = 0; i < rows * n; ++i) {
                out.plain[pair * n + i % n] +=
                    tile[m * stride + i] * std::conj(tile[other * stride + i]);
            }
        }
    }
    return out;
}

//! Windows of this many half samples, so that odd counts give unequal ones.
results demodulation(length n, int halves)
{
    settings_options options;
    options.channels = 1;
    options.subsamples = n;
    options.segment_length = n * halves / 2;
    const settings sizes(options);
    const int q = sizes.segment_length();
    const samples in = noise(length{2} * q, 1);
    results out(2 * n);
    random_demodulator(sizes).demodulate(in.data(), out.tuned.data(), 2);
    for (int p = 0; p < 2 * n; ++p) {
        const auto first = static_cast<int>(p * length{q} / n);
        const auto end = static_cast<int>((p + 1) * length{q} / n);
        for (int i = first; i < end; ++i) {
            out.plain[p] +=
                sizes.chips()[i % q] * in[i] / std::sqrt(static_cast<float>(end - first));
        }
    }
    return out;
}

struct twins {
    const char* name;
    results (*run)(length, int);
    std::vector<int> counts;
};

} // namespace

BOOST_AUTO_TEST_CASE(each_tuned_loop_equals_its_plain_twin)
{
    const std::vector<twins> table{
        {"find_peak", peak, {1}},
        {"sum", total, {1}},
        {"step_energies", energies, {1, 3}},
        {"fold_frames", folding, {1, 4, 6}},
        {"sum_segments", segment_sums, {1, 4, 7}},
        {"gather_segments", gathering, {1, 3}},
        {"transpose", transposition, {1, 4, 7, 8}},
        {"scale_and_subtract", subtraction, {1, 3}},
        {"spread", spreading<false>, {1, 3}},
        {"spread_evenly", spreading<true>, {2, 4}},
        {"blend", blending, {1, 5}},
        {"add_products", products, {1, 2, 3, 6}},
        {"random_demodulator", demodulation, {2, 4, 5, 6, 8, 10, 16}},
    };
    for (const auto& [name, run, counts] : table) {
        for (const int count : counts) {
            for (const length n : {1, 3, 4, 16, 37, 64}) {
                const results out = run(n, count);
                bool agree = true;
                for (std::size_t i = 0; i < out.plain.size(); ++i) {
                    agree = agree && std::abs(out.tuned[i] - out.plain[i]) < 1e-4F;
                }
                BOOST_TEST(agree, name << " differs at length " << n << ", count " << count);
            }
        }
    }
}
