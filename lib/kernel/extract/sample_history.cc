// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/sample_history.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {

sample_history::sample_history(int antennas, std::int64_t first)
    : d_antennas(antennas), d_base(first), d_begin(first), d_end(first)
{
}

void sample_history::append(const sample* const* rows, std::int64_t count)
{
    for (std::int64_t done = 0; done < count;) {
        const std::int64_t place = (d_end - d_base) % chunk_length;
        if (place == 0) {
            d_chunks.push_back(std::make_shared<std::vector<sample>>(chunk_length * d_antennas));
        }
        const std::int64_t run = std::min(count - done, chunk_length - place);
        for (int m = 0; m < d_antennas; ++m) {
            std::copy_n(rows[m] + done, run, d_chunks.back()->data() + m * chunk_length + place);
        }
        done += run;
        d_end += run;
    }
}

void sample_history::forget_before(std::int64_t index)
{
    d_begin = std::clamp(index, d_begin, d_end);
    for (; d_base + chunk_length <= d_begin; d_base += chunk_length) {
        d_chunks.pop_front();
    }
}

sample_history sample_history::excerpt(std::int64_t first, std::int64_t last) const
{
    sample_history part(d_antennas, std::clamp(first, d_begin, d_end));
    part.d_end = std::clamp(last, part.d_begin, d_end);
    const std::int64_t skipped = (part.d_begin - d_base) / chunk_length;
    part.d_base = d_base + skipped * chunk_length;
    part.d_chunks.assign(d_chunks.begin() + skipped,
                         d_chunks.begin() +
                             (part.d_end - d_base + chunk_length - 1) / chunk_length);
    return part;
}

std::vector<sample> sample_history::only(int antenna, int antennas)
{
    std::vector<sample> weights(antennas);
    weights[antenna] = 1;
    return weights;
}

void sample_history::combine(const std::vector<sample>& weights,
                             std::int64_t first,
                             std::int64_t count,
                             sample* sum) const
{
    std::fill_n(sum, count, sample{});
    const std::int64_t last = std::min(first + count, d_end);
    for (std::int64_t index = std::max(first, d_begin); index < last;) {
        const std::int64_t place = (index - d_base) % chunk_length;
        const std::int64_t run = std::min(last - index, chunk_length - place);
        const sample* chunk = d_chunks[(index - d_base) / chunk_length]->data();
        sample* out = sum + (index - first);
        for (int m = 0; m < d_antennas; ++m) {
            const sample weight = weights[m];
            const sample* in = chunk + m * chunk_length + place;
            for (std::int64_t n = 0; n < run && weight != sample{}; ++n) {
                out[n] += weight * in[n];
            }
        }
        std::replace_if(
            out, out + run, [](sample x) { return !std::isfinite(std::norm(x)); }, sample{});
        index += run;
    }
}

} // namespace gr::csl::kernel
