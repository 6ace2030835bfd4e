// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/grouping.h"

#include "kernel/detect/tuning.h"
#include "kernel/math/power_loops.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::csl::kernel {

namespace {

double ratio(double a, double b)
{
    return std::max(a, b) / std::max(std::min(a, b), 1e-30);
}

//! The mean excess over the floor in some bins while a track was on.
double excess(const signal_track& signal, int low, int high)
{
    const auto bins = static_cast<int>(signal.surroundings.size());
    low = std::clamp(low, 0, bins - 1);
    high = std::clamp(high, low + 1, bins);
    const auto first = signal.surroundings.begin();
    return std::accumulate(first + low, first + high, 0.0) /
               (std::max(1.0, signal.sums.frames) * (high - low)) -
           1;
}

//! Whether all its power is in a bin or two at any moment.
bool is_tone(const signal_track& signal)
{
    return signal.power() < 2.5 * signal.peak * signal.gain;
}

bool is_channel_edge(const grid& cells, const raster& channels, int low, int high)
{
    const auto channel = [&](double bin) {
        return std::floor((cells.frequency_at(bin) - channels.edge) / channels.width);
    };
    return channels.width > 0 && channel(low - 0.5) != channel(high + 0.5);
}

//! Whether two humps are two signals. All three are excesses over the floor.
bool is_valley(double one, double bottom, double other, bool at_channel_edge)
{
    const double lower = std::min(one, other);
    return lower > bottom * (at_channel_edge ? tuning::raster_valley : tuning::valley) ||
           (lower > 2 * bottom && one * other > std::pow(2 * tuning::valley * bottom, 2));
}

//! Bins to average, so that neither chance nor a narrow notch makes a valley.
int smoothing(double looks, int width)
{
    return static_cast<int>(std::max(std::ceil(tuning::valley_looks / looks), width / 16.0));
}

} // namespace

box strongest_part(const grid& cells, box area, const raster& channels)
{
    std::vector<float> sums(area.width());
    for (frame t = area.start; t < area.stop; ++t) {
        accumulate(cells.power(t) + area.low, area.width(), sums.data());
    }
    const auto frames = static_cast<double>(area.length());
    const int size = smoothing(frames * cells.looks(), 0);
    std::vector<double> levels;
    for (auto bin = sums.begin(); sums.end() - bin >= size; ++bin) {
        levels.push_back(std::accumulate(bin, bin + size, 0.0) / (size * frames) - 1);
    }
    const auto count = static_cast<int>(levels.size());
    const auto top =
        static_cast<int>(std::max_element(levels.begin(), levels.end()) - levels.begin());
    const int reach = std::max(2, static_cast<int>(channels.width / cells.sizes().bin_width / 2));
    // Only a raster cuts a box: its calls may lie closer than a wide signal's own dips are deep.
    const auto walk = [&](int step, int end) {
        for (int i = top; channels.width > 0 && count > 0 && i != end; i += step) {
            const double before = levels[std::max(0, i - reach)];
            const double after = levels[std::min(count - 1, i + reach)];
            if (is_channel_edge(cells, channels, area.low + i, area.low + i + size) &&
                is_valley(before, std::max(levels[i], 0.0), after, true)) {
                return area.low + i + size / 2;
            }
        }
        return step < 0 ? area.low : area.high;
    };
    const int low = walk(-1, -1);
    return area.across(low, std::max(low + 1, walk(1, count)));
}

bool grouping::has_valley(const signal_track& a, const signal_track& b, double deeper) const
{
    const auto level = [&](int low, int high) {
        return std::max(excess(a, low, high), excess(b, low, high));
    };
    const box& lower = a.centre() < b.centre() ? a.extent : b.extent;
    const box& upper = a.centre() < b.centre() ? b.extent : a.extent;
    const double looks = std::min(a.sums.frames, b.sums.frames) * d_grid.looks();
    const int size = smoothing(looks, std::min(lower.width(), upper.width()));
    const double below = level(lower.low, lower.high);
    const double above = level(upper.low, upper.high);
    for (int low = std::max(lower.low, lower.high - size);
         low <= std::min(upper.low, upper.high - size);
         ++low) {
        const double bottom = deeper * level(low, low + size);
        if (is_valley(below, bottom, above, is_channel_edge(d_grid, d_raster, low, low + size))) {
            return true;
        }
    }
    return false;
}

grouping::envelopes grouping::compare(const signal_track& a, const signal_track& b) const
{
    const frame leak = d_grid.sizes().leak;
    const auto reach = static_cast<frame>(tuning::envelope_reach); // about the time that they share
    const frame start = std::max({std::min(a.extent.start, b.extent.start) + leak,
                                  std::max(a.extent.start, b.extent.start) - reach,
                                  d_grid.begin()});
    const frame stop = std::min(std::max(a.extent.stop, b.extent.stop) - leak,
                                std::min(a.extent.stop, b.extent.stop) + reach);
    const auto power = [this](const signal_track& signal, frame t) {
        const box& own = signal.extent;
        const float sum = sum_row(d_grid.power(t) + own.low, own.width());
        return double{sum - static_cast<float>(own.width())} * d_grid.gain(t);
    };
    struct moments {
        double a = 0, b = 0, aa = 0, bb = 0, ab = 0, abab = 0;
        void add(double x, double y)
        {
            a += x, b += y, aa += x * x, bb += y * y, ab += x * y, abab += x * y * x * y;
        }
        double correlation() const { return ab / std::sqrt(aa * bb + 1e-300); }
    } levels, changes;
    // Second differences, as slow fading and speech would agree by chance for long.
    std::array<double, 3> last_a{};
    std::array<double, 3> last_b{};
    for (frame t = start; t < stop; ++t) {
        last_a = {last_a[1], last_a[2], power(a, t)};
        last_b = {last_b[1], last_b[2], power(b, t)};
        levels.add(last_a[2], last_b[2]);
        if (t >= start + 2) {
            changes.add(last_a[0] - 2 * last_a[1] + last_a[2],
                        last_b[0] - 2 * last_b[1] + last_b[2]);
        }
    }
    const auto count = static_cast<double>(stop - start);
    if (count < 2 * static_cast<double>(leak) + 1) {
        return {};
    }
    const double apart =
        levels.aa + levels.bb - (levels.a * levels.a + levels.b * levels.b) / count;
    const double together = apart + 2 * (levels.ab - levels.a * levels.b / count);
    return {changes.correlation(),
            changes.ab / std::sqrt(changes.abab + 1e-300),
            levels.correlation() < 0.5 && together < tuning::turn_unrest * apart};
}

//! Each fills a channel that the user named, and they did not begin together.
bool grouping::are_separate_calls(const signal_track& a, const signal_track& b) const
{
    const auto channel = [this](const signal_track& it) {
        const double place = (d_grid.frequency_at(it.centre()) - d_raster.edge) / d_raster.width;
        const double width = it.extent.width() * d_grid.sizes().bin_width / d_raster.width;
        const bool fills = std::abs(std::remainder(place - 0.5, 1.0)) < 0.15 && width > 0.6;
        return fills && width < 1.3 ? std::floor(place) : std::nan("");
    };
    return d_raster.width > 0 && std::abs(channel(a) - channel(b)) >= 1 &&
           std::abs(a.extent.start - b.extent.start) > d_grid.sizes().leak;
}

bool grouping::lies_between(const signal_track& third, const signal_track& a, const signal_track& b)
{
    const box& own = third.extent;
    return own.width() > tuning::widest_zoomed && own.frames_from(a.extent) < 0 &&
           own.frames_from(b.extent) < 0 &&
           own.length() >= std::min(a.extent.length(), b.extent.length()) &&
           std::min(a.extent.high, b.extent.high) <= own.low + 1 &&
           own.high - 1 <= std::max(a.extent.low, b.extent.low);
}

bool grouping::are_pieces(const signal_track& a, const signal_track& b, double hang) const
{
    const box& one = a.extent;
    const box& other = b.extent;
    const auto pause = static_cast<double>(one.frames_from(other));
    if (pause > hang || a.is_impulse || b.is_impulse) {
        return false;
    }
    // Neither a skirt nor what clipping has made is more of a signal that was there before.
    const bool is_foreign =
        (a.is_part != b.is_part && !is_part(a, b) && !is_part(b, a) &&
         (one.bins_from(other) >= 0 || ratio(one.width(), other.width()) > tuning::crossing)) ||
        (a.predates_clipping != b.predates_clipping && !(a.predates_clipping ? a : b).clipped);
    if (is_foreign || are_separate_calls(a, b)) {
        return false;
    }
    const int apart = one.bins_from(other);
    const int narrower = std::min(one.width(), other.width());
    const bool share_band = -2 * apart > std::max(one.width(), other.width());
    const bool in_sequence = (share_band || pause >= -2 * d_grid.sizes().leak) &&
                             (one.start < other.start) == (one.stop < other.stop);
    const double powers = ratio(a.power(), b.power());
    // A part that hides the whole, and is as strong, is where the whole has drifted to.
    const auto takes_over = [&](const signal_track& part, const signal_track& whole) {
        return part.is_part && whole.covered > 0 &&
               part.extent.stop > whole.extent.stop + d_grid.sizes().margin && is_part(part, whole);
    };
    if (apart < 0 && powers < 2 && (takes_over(a, b) || takes_over(b, a))) {
        return true;
    }
    if (apart <= narrower + 2) {
        // Of two that are on together, one that far outlasts the other only crosses it.
        const signal_track& wider = one.width() > other.width() ? a : b;
        const signal_track& slimmer = one.width() > other.width() ? b : a;
        const bool like_widths = wider.extent.width() < tuning::crossing * narrower;
        const bool side_by_side =
            ratio(one.length(), other.length()) < tuning::like_length &&
            ratio((a.level - 1) * a.gain, (b.level - 1) * b.gain) < tuning::like_power &&
            (like_widths || slimmer.level * slimmer.gain < 2 * wider.level * wider.gain);
        const bool alike = powers < tuning::like_power &&
                           ratio(a.peak * a.gain, b.peak * b.gain) <
                               (like_widths ? tuning::level_jump : tuning::like_power / 2) &&
                           (like_widths || (wider.extent.length() > d_grid.sizes().leak &&
                                            wider.level > 2 * tuning::least_level)) &&
                           (apart < 0 || !(a.is_part && b.is_part));
        if ((in_sequence ? alike || (side_by_side && pause < 0) : side_by_side) &&
            (!has_valley(a, b) || (apart >= 0 && !has_valley(a, b, tuning::echo_valley) &&
                                   compare(a, b).significance > tuning::envelope_gate))) {
            return true;
        }
    }
    const bool is_near = apart <= one.width() + other.width();
    // Two that have long been on have been compared, and in a crowd that is most of the work.
    const bool are_old = std::min(a.reviewed, b.reviewed) > d_grid.sizes().depth && !is_near &&
                         !a.is_paused && !b.is_paused;
    if (apart < 0 || apart > tuning::widest_shift * d_grid.bins() || pause > 1 || are_old ||
        powers > tuning::like_power) {
        return false;
    }
    const envelopes both = compare(a, b);
    const bool are_tones = apart > std::max(one.width(), other.width()) &&
                           a.covered + b.covered == 0 && is_tone(a) && is_tone(b);
    return (are_tones && both.take_turns) || (both.significance < -tuning::envelope_gate &&
                                              both.correlation < (is_near ? -0.3 : -0.7));
}

bool grouping::is_during(const signal_track& weak, const signal_track& strong) const
{
    const frame leak = d_grid.sizes().leak;
    const bool start_together =
        !strong.from_start && std::abs(weak.extent.start - strong.extent.start) <= leak;
    const bool may_linger =
        weak.extent.bins_from(strong.extent) < 0 || weak.level < tuning::faint_level;
    const frame slack = 2 * leak + weak.extent.length() / (start_together && may_linger ? 3 : 8);
    if (weak.extent.frames_from(strong.extent) > 0 &&
        strong.power() < tuning::level_jump * weak.power() && strong.has_ended) {
        return false; // too strong for what the transform lets leak
    }
    return (strong.from_start || weak.extent.start >= strong.extent.start - slack) &&
           weak.extent.stop <= strong.extent.stop + strong.covered + slack;
}

//! Modulation puts as much on the far side of a carrier as on the near one.
bool grouping::is_mirrored(const signal_track& weak, const signal_track& strong) const
{
    box side = weak.extent;
    const box& core = strong.extent;
    if (side.bins_from(core) < 0) { // the side that sticks out further
        side = core.low - side.low > side.high - core.high ? side.across(side.low, core.low)
                                                           : side.across(core.high, side.high);
    }
    const auto twice_centre = static_cast<int>(std::lround(
        energy_quantile(strong.sums.energy, 0.2) + energy_quantile(strong.sums.energy, 0.8)));
    const int low = twice_centre - side.high;
    const int high = twice_centre - side.low;
    const double looks = side.width() * weak.sums.frames * d_grid.looks();
    const double near = excess(weak, side.low - 1, side.high + 1);
    const double far = excess(weak, low - 1, high + 1);
    return high > 0 && low < d_grid.bins() &&
           ratio(near, far) < tuning::sideband_match * (1 + 3 / std::sqrt(looks));
}

bool grouping::belongs_to(const signal_track& weak, const signal_track& strong) const
{
    const box& own = weak.extent;
    const box& core = strong.extent;
    const int apart = own.bins_from(core);
    const double margin = strong.power() / weak.power();
    if (-2 * apart > own.width()) { // inside it, where only a far stronger signal stands out
        return margin > 1 / tuning::level_jump && (margin > 1 || own.length() < core.length());
    }
    const bool is_excursion = tuning::crossing * own.length() < core.length() &&
                              own.width() < tuning::crossing * core.width();
    if (margin < (is_excursion ? 1 / tuning::near_sideband : 1)) {
        return false;
    }
    if (apart < core.width() + own.width() && 2 * own.length() < core.length() && apart >= 0 &&
        is_tone(weak) && is_tone(strong) &&
        excess(weak, core.low, core.high) < 0.7 * excess(strong, core.low, core.high) &&
        margin < tuning::level_jump) {
        return true; // a swing of its frequency
    }
    const bool is_sliver = tuning::crossing * own.width() < core.width() && apart < own.width();
    const bool is_brief = own.length() <= frame{2} * d_grid.sizes().leak;
    if ((is_brief || own.width() < tuning::crossing * core.width()) &&
        apart < 4 * (core.width() + own.width()) &&
        !has_valley(weak, strong, is_sliver ? tuning::echo_valley : 1)) {
        return true;
    }
    if (margin > 10 * tuning::far_sideband && weak.level < tuning::faint_level &&
        apart < 3 * core.width()) {
        return true; // a trace of its far skirts
    }
    const bool is_about = 4 * std::abs(weak.centre() - strong.centre()) < own.width();
    if (margin > tuning::level_jump && 4 * apart <= own.width() + 8 &&
        (is_about || tuning::crossing * own.length() < core.length())) {
        return true; // a syllable
    }
    if (margin > tuning::near_sideband && 2 * own.length() > core.length() &&
        6 * std::abs(weak.centre() - strong.centre()) < own.width()) {
        return true;
    }
    if (margin < tuning::near_sideband || !is_mirrored(weak, strong)) {
        return false;
    }
    // In a crowd something lies opposite by chance, so a lasting sideband needs more.
    signal_track opposite;
    opposite.extent = own.across(std::clamp(core.low + core.high - own.high, 0, d_grid.bins()),
                                 std::clamp(core.low + core.high - own.low, 0, d_grid.bins()));
    return is_brief ||
           margin > (apart < core.width() + own.width() ? 1 : 10) * tuning::far_sideband ||
           2 * apart <= own.width() + 2 || has_same_edges(weak, strong) ||
           compare(weak, opposite).significance > tuning::envelope_gate;
}

bool grouping::is_part(const signal_track& weak, const signal_track& strong) const
{
    return &weak != &strong && !strong.is_impulse && is_during(weak, strong) &&
           belongs_to(weak, strong);
}

bool grouping::may_become_whole(const signal_track& weak, const signal_track& strong) const
{
    return weak.extent.start >= strong.extent.start && belongs_to(weak, strong) && strong.is_paused;
}

bool grouping::has_same_edges(const signal_track& a, const signal_track& b) const
{
    const frame slack = d_grid.sizes().leak;
    const bool is_timed = !(a.from_start || b.from_start) || a.has_ended || b.has_ended;
    return is_timed && std::abs(a.extent.start - b.extent.start) <= slack &&
           std::abs(a.extent.stop - b.extent.stop) <= slack;
}

bool grouping::are_twins(const signal_track& a, const signal_track& b) const
{
    const int apart = a.extent.bins_from(b.extent);
    const bool have_stopped = a.is_cut_off || (a.has_ended && b.is_paused);
    // Lines that were keyed on together need not wait for their end to show it.
    const bool have_lasted = a.extent.start > d_grid.sizes().first + 3 * d_grid.sizes().leak &&
                             apart <= tuning::widest_zoomed &&
                             a.extent.length() > d_grid.sizes().margin / 2;
    if (!(have_stopped || have_lasted) || !has_same_edges(a, b) || a.is_part != b.is_part ||
        a.is_impulse || b.is_impulse || apart > tuning::widest_shift * d_grid.bins()) {
        return false;
    }
    const box& lower = a.centre() < b.centre() ? a.extent : b.extent;
    const box& upper = a.centre() < b.centre() ? b.extent : a.extent;
    const double between = excess(a, lower.high + apart / 3, upper.low - apart / 3);
    const double chance = 1 / std::sqrt(std::max(1, apart / 3) * a.sums.frames * d_grid.looks());
    const bool is_bridged = between > d_grid.tolerance() - 1 + 3 * chance &&
                            between * tuning::bridge > std::min(a.level, b.level);
    const bool is_notch = 10 * apart < lower.width() + upper.width();
    const bool is_alike = ratio(a.power(), b.power()) < tuning::like_power;
    return ((is_notch || (is_alike && is_bridged)) &&
            !is_channel_edge(d_grid, d_raster, lower.high, upper.low)) ||
           (is_alike && (a.clipped || compare(a, b).correlation < -0.4));
}

bool grouping::is_at_dc(const signal_track& signal, double reach) const
{
    const box& own = signal.extent;
    const double dc = d_grid.bin_at(0);
    return d_grid.sizes().leak > 1 && own.width() <= tuning::dc_bins && own.low <= dc + reach &&
           dc - reach <= own.high;
}

std::string grouping::own_cause(const signal_track& signal) const
{
    const cell_sums& sums = signal.sums;
    if (is_at_dc(signal, 0.5) && (signal.from_start || signal.level < tuning::far_sideband)) {
        return "dc";
    }
    const double explained = std::norm(sums.mirror_product) / (sums.mirror_energy + 1e-300);
    const bool is_far_weaker =
        sums.own_energy - sums.own_noise < sums.mirror_energy / tuning::image_ratio;
    const bool follows =
        explained > (sums.own_energy - sums.own_noise) / 3 &&
        -sums.snapshots * std::log1p(-std::min(0.999, explained / sums.own_energy)) >
            tuning::edge_evidence / 2;
    return is_far_weaker && follows ? "image" : "";
}

std::string grouping::cause_in(const signal_track& weak, const signal_track& strong) const
{
    const double margin = strong.power() / weak.power();
    // A strong burst shifts the receiver's DC, which takes a while to settle.
    if (margin > tuning::level_jump && is_at_dc(weak, tuning::dc_bins) &&
        weak.extent.start >= strong.extent.start - d_grid.sizes().margin &&
        weak.extent.frames_from(strong.extent) <= d_grid.sizes().leak) {
        return "dc";
    }
    if (margin < tuning::harmonic_ratio || !is_during(weak, strong)) {
        return "";
    }
    const auto is_multiple = [&](int order) {
        const double expected = order * d_grid.frequency_at(strong.centre());
        const double apart = std::remainder(d_grid.frequency_at(weak.centre()) - expected, 1.0);
        return std::abs(apart) / d_grid.sizes().bin_width <=
               weak.extent.width() / 2.0 + std::abs(order);
    };
    const bool has_edges = !strong.from_start || strong.has_ended;
    // A faint signal's edges are vague.
    const double vague =
        2 * tuning::edge_evidence /
        (weak.extent.width() * d_grid.looks() * log_likelihood_ratio(weak.level) + 1e-3);
    const auto offset =
        static_cast<double>(std::max(std::abs(strong.extent.start - weak.extent.start),
                                     std::abs(strong.extent.stop - weak.extent.stop)));
    const envelopes both =
        weak.extent.bins_from(strong.extent) > 0 ? compare(weak, strong) : envelopes();
    const bool follows =
        (has_edges && offset <= d_grid.sizes().leak + vague) ||
        (both.correlation > 0.4 &&
         (strong.clipped || (has_edges && both.significance > tuning::envelope_gate)));
    if (margin > tuning::image_ratio && is_multiple(-1) && follows &&
        weak.sums.mirror_energy == 0) {
        return "image"; // where there is no waveform to compare
    }
    // Limiting I and Q apart gives the orders -3, 5, -7 and so on, which fold all over the band
    // and mix with whatever else is there. The faintest are seen only in parts.
    const bool is_far_weaker = margin > tuning::far_sideband;
    const bool is_order = is_multiple(-3) || is_multiple(5);
    const bool is_trace =
        weak.level < tuning::faint_level || weak.extent.length() <= d_grid.sizes().margin;
    const bool is_harmonic =
        strong.clipped
            ? follows || (has_edges && (is_order || (margin > tuning::level_jump && is_trace)))
            : follows && (is_far_weaker || is_order);
    return is_harmonic ? "harmonic" : "";
}

} // namespace gr::csl::kernel
