// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/cut_planner.h"

#include "kernel/extract/band_choice.h"
#include "kernel/require.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::csl::kernel {

namespace {

constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max() / 4;
constexpr double longest_piece = 1 << 22; // output samples
// A track that has not grown for this long has ended, though the list may hold it for longer.
constexpr double patience_s = 1;
constexpr std::int64_t pieces_in_memory = 4;
// Of the memory for samples, besides it: the overlapping blocks of one piece, and some to spare.
constexpr double spectra_share = 0.4;
constexpr std::size_t most_remembered = 32; // of the neighbours that have ended
constexpr double harmless_db = 25;          // under a signal, of a neighbour in its cut

std::int64_t start_of(const signal& found)
{
    return static_cast<std::int64_t>(found.sample);
}

std::int64_t end_of(const signal& found)
{
    return static_cast<std::int64_t>(found.sample + found.samples);
}

} // namespace

cut_planner::cut_planner(const extraction_options& options)
    : d_options(options),
      d_capacity(std::llround(options.memory / sizeof(sample) / options.antennas)),
      d_history(options.antennas)
{
}

void cut_planner::append(const sample* const* rows, std::int64_t count)
{
    d_history.append(rows, count);
    if (d_history.end() - d_history.begin() > d_capacity) {
        d_overflowed = d_history.end() - d_capacity;
        d_history.forget_before(d_overflowed);
    }
    d_breaks.erase(d_breaks.begin(), d_breaks.lower_bound(d_history.begin()));
}

std::vector<signal> cut_planner::update(const tracks& now)
{
    d_rate = now.period.rate_hz;
    d_sensed = static_cast<std::int64_t>(now.period.sample + now.samples);
    d_complete = static_cast<std::int64_t>(std::min<std::uint64_t>(now.complete, never));
    for (auto& [id, work] : d_jobs) {
        work.is_on = false;
    }
    for (const signal& found : now.on) {
        note(found, false);
    }
    for (const signal& found : now.ended) {
        note(found, true);
    }
    return review();
}

std::vector<signal> cut_planner::add(const signal& listed)
{
    d_rate = listed.rate_hz;
    note(listed, true);
    return review();
}

void cut_planner::end_list()
{
    if (!d_jobs.empty()) {
        tracks none;
        none.period.rate_hz = d_rate;
        none.period.sample = d_sensed;
        update(none);
    }
}

void cut_planner::note(const signal& found, bool is_listed)
{
    job& work = d_jobs[found.id];
    work.next.found = found;
    work.next.is_listed = is_listed;
    work.is_on = !is_listed;
    if (is_listed) {
        work.room_due = 0;
        d_lately_ended.push_back(found);
    }
    if (d_lately_ended.size() > most_remembered) {
        d_lately_ended.pop_front();
    }
}

//! Hz from a signal's centre to the nearest other that is on with it, and not far weaker.
double cut_planner::room_about(const signal& found) const
{
    double room = HUGE_VAL;
    const auto keep_out = [&](const signal& other) {
        const double gap =
            std::abs(other.frequency_hz - found.frequency_hz) - other.bandwidth_hz / 2;
        if (other.id != found.id && other.kind != signal_kind::artefact && gap > 0 &&
            other.power_db > found.power_db - harmless_db && start_of(other) < end_of(found) &&
            start_of(found) < end_of(other)) {
            room = std::min(room, gap);
        }
    };
    for (const auto& [id, work] : d_jobs) {
        keep_out(work.next.found);
    }
    std::for_each(d_lately_ended.begin(), d_lately_ended.end(), keep_out);
    return room;
}

std::vector<signal> cut_planner::review()
{
    check_rates(d_rate, d_options);
    std::vector<signal> passed_over;
    for (auto entry = d_jobs.begin(); entry != d_jobs.end();) {
        job& work = entry->second;
        if (d_sensed >= work.room_due) {
            work.room_hz = room_about(work.next.found);
            work.room_due = d_sensed + patience() / 4;
        }
        signal grown = work.next.found;
        if (!is_over(work)) {
            grown.samples =
                std::max<std::uint64_t>(grown.samples, in_samples(d_selection.min_duration) + 1);
        }
        const bool may_be_taken = (work.is_on || work.next.is_listed) && d_selection.takes(grown);
        if (work.has_begun() || may_be_taken) {
            skip_lost(work);
        } else {
            work.skip_before = std::max(work.skip_before, d_sensed - patience());
        }
        const span left = wanted(work);
        if (work.has_begun() || work.is_on || (may_be_taken && left.first < left.last)) {
            ++entry;
            continue;
        }
        if (work.next.is_listed) {
            d_dropped += may_be_taken && !work.next.is_dropped ? 1 : 0;
            passed_over.push_back(work.next.found);
        }
        entry = d_jobs.erase(entry);
    }
    release();
    return passed_over;
}

void cut_planner::skip_lost(job& work)
{
    const span left = wanted(work);
    if (work.next.is_last || left.first >= std::min(d_overflowed, left.last)) {
        return;
    }
    if (!d_options.live) {
        throw std::runtime_error(join("signal ",
                                      work.next.found.id,
                                      " began before the samples that ",
                                      d_options.memory / 1e6,
                                      " MB can hold: give the extractor more memory",
                                      d_sensed > 0 ? ", or shorten the period"
                                                   : ", or connect the sensor's `tracks` port"));
    }
    // Going on from the oldest sample would fall behind again at once.
    work.skip_before = d_history.end() - d_capacity / pieces_in_memory;
    d_dropped += work.next.is_dropped ? 0 : 1;
    work.next.is_dropped = true;
}

void cut_planner::release()
{
    std::int64_t needed = d_complete - in_samples(d_options.margin);
    for (const auto& [id, work] : d_jobs) {
        if (const span left = wanted(work); !work.next.is_last && left.first < left.last) {
            needed = std::min(needed, left.first - (work.has_begun() ? seam(work.next.band) : 0));
        }
    }
    signal carrier;
    carrier.rate_hz = d_rate;
    d_history.forget_before(needed - asked_band(carrier, d_options).reach());
}

std::int64_t cut_planner::in_samples(double seconds) const
{
    return std::llround(std::min<double>(seconds * d_rate, never));
}

std::int64_t cut_planner::patience() const
{
    return std::min(in_samples(patience_s), d_capacity / pieces_in_memory);
}

//! What a piece takes from its neighbours, so that the blocks between them are whole and shared.
std::int64_t cut_planner::seam(const passband& band) const
{
    return std::min<std::int64_t>(band.block_length(), d_capacity / pieces_in_memory / 2);
}

cut_planner::span cut_planner::unbroken(const signal& found) const
{
    const auto before = d_breaks.upper_bound(start_of(found));
    const auto after = d_breaks.lower_bound(std::max(end_of(found), start_of(found) + 1));
    const std::int64_t input_end = d_input_has_ended ? d_history.end() : never;
    return {before == d_breaks.begin() ? 0 : *std::prev(before),
            after == d_breaks.end() ? input_end : *after};
}

//! The input samples under what is still to be cut, if the signal grows no more.
cut_planner::span cut_planner::wanted(const job& work) const
{
    const cut& next = work.next;
    const span limits = unbroken(next.found);
    const std::int64_t margin = in_samples(d_options.margin);
    const std::int64_t first = work.has_begun()
                                   ? static_cast<std::int64_t>(next.band.position(next.first))
                                   : std::max(limits.first, start_of(next.found) - margin);
    return {std::max(first, work.skip_before), std::min(limits.last, end_of(next.found) + margin)};
}

bool cut_planner::is_over(const job& work) const
{
    const signal& found = work.next.found;
    if (!work.is_on || d_is_interrupted) {
        return true;
    }
    // Another track in its band may prove to be more of it.
    const auto may_continue_it = [&](const auto& entry) {
        const signal& other = entry.second.next.found;
        return entry.second.is_on && start_of(other) > start_of(found) &&
               start_of(other) < end_of(found) + patience() &&
               end_of(other) >= d_sensed - patience() &&
               std::abs(other.frequency_hz - found.frequency_hz) < other.bandwidth_hz / 2;
    };
    const std::int64_t idle = d_sensed - end_of(found);
    return idle > patience() && (idle > d_capacity / pieces_in_memory ||
                                 std::none_of(d_jobs.begin(), d_jobs.end(), may_continue_it));
}

std::optional<cut> cut_planner::plan(const job& work) const
{
    const signal& found = work.next.found;
    const bool ends = is_over(work);
    const bool may_begin = ends || !d_selection.max_duration;
    const bool is_chosen =
        work.has_begun() || work.next.is_listed || (may_begin && d_selection.takes(found));
    if (!is_chosen || (work.next.is_last && work.is_on)) {
        return std::nullopt;
    }
    cut next = work.next;
    span left = wanted(work);
    left.first = std::max(left.first, d_history.begin());
    passband& band = next.band;
    if (!work.has_begun()) {
        band = first_band(found, d_options, {work.room_hz, ends});
        band.origin = left.first;
        next.cut_short = left.first > start_of(found);
    } else if (!next.is_last) {
        // The list may since have found that it began earlier.
        next.cut_short = next.cut_short || band.origin > start_of(found) + patience() / 100;
        follow(found, d_options, work.room_hz, band);
        next.first *= std::llround(work.next.band.step / band.step);
        if (work.next.band.output_at(left.first) > work.next.first) {
            next.first = band.output_at(left.first);
            next.cut_short = true;
        }
    }
    next.rate_hz = d_options.rate.value_or(found.rate_hz / band.step);
    next.own_band = own_band(found);

    const span limits = unbroken(found);
    const std::int64_t held =
        limits.last <= d_history.end() ? never : d_history.end() - band.reach();
    const std::int64_t longest =
        std::min(in_samples(d_options.piece), d_capacity / pieces_in_memory);
    const std::int64_t most = std::llround(std::clamp(longest / band.step, 1.0, longest_piece));
    // An unfinished signal keeps a sample back, for the piece that is marked as its last.
    const std::int64_t end = ends ? band.output_at(left.last) : band.output_at(end_of(found)) - 1;
    next.count = next.is_last ? 0 : std::clamp<std::int64_t>(end - next.first, 0, most);
    const std::int64_t ready = band.output_at(std::min(held, left.last)) - next.first;
    if (next.count > 0 && (ready < next.count || (!ends && next.count < most))) {
        return std::nullopt;
    }
    if (next.count == 0 && !next.is_last && (!ends || (work.is_on && !work.has_begun()))) {
        return std::nullopt;
    }
    next.is_last = next.is_last || (ends && next.first + next.count >= end);
    const double next_block =
        band.position(next.first + next.count) + static_cast<double>(seam(band));
    if (!next.is_last && next_block > static_cast<double>(held)) {
        return std::nullopt;
    }
    next.is_gone = next.is_last && !work.is_on;
    const bool goes_on = left.last < end_of(found) || (d_is_interrupted && work.is_on);
    next.cut_short = next.cut_short || (next.is_last && goes_on);
    return next;
}

bool cut_planner::has_cut() const
{
    return std::any_of(
        d_jobs.begin(), d_jobs.end(), [this](const auto& entry) { return plan(entry.second); });
}

std::optional<cut> cut_planner::next_cut()
{
    // The one furthest behind goes first, since it holds the most samples.
    job* oldest = nullptr;
    for (auto& [id, work] : d_jobs) {
        if ((oldest == nullptr || wanted(work).first < wanted(*oldest).first) && plan(work)) {
            oldest = &work;
        }
    }
    if (oldest == nullptr) {
        return std::nullopt;
    }
    skip_lost(*oldest);
    std::optional<cut> next = plan(*oldest);
    if (!next) {
        return std::nullopt;
    }
    oldest->next = *next;
    oldest->next.first += next->count;
    ++oldest->next.number;
    const span limits = unbroken(next->found);
    const std::int64_t reach = std::max(next->band.reach(), next->own_band.reach());
    const std::int64_t before = reach + (next->number > 0 ? seam(next->band) : 0);
    const std::int64_t after = reach + (next->is_last ? 0 : seam(next->band));

    next->spectra_bytes = d_jobs.size() > 1 ? d_options.memory * spectra_share : 0;
    const auto place = [&](std::int64_t output) {
        return std::llround(next->band.position(output));
    };
    next->input = d_history.excerpt(
        std::max<std::int64_t>(limits.first, place(next->first) - before),
        std::min<std::int64_t>(limits.last, place(next->first + next->count) + after));
    if (next->is_gone) {
        d_jobs.erase(next->found.id);
    }
    release();
    return next;
}

} // namespace gr::csl::kernel
