// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/signal_files.h"

#include "kernel/extract/resampler.h"
#include "kernel/require.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <ctime>
#include <iomanip>
#include <unistd.h>

namespace gr::csl::kernel {

namespace {

constexpr double overhead_bytes = 8192;    // a block for the metadata, and one part filled
constexpr double earliest_unix_time = 1e9; // a clock that reads less counts from a run's start

sigmf_metadata::capture capture_of(const cut& source)
{
    sigmf_metadata::capture begun;
    if (source.found.center_hz) {
        begun.frequency = source.center_hz();
    }
    if (source.time_s() >= earliest_unix_time) {
        const std::int64_t micro = std::llround(1e6 * std::min(source.time_s(), 1e11));
        begun.time = {micro / 1'000'000, micro % 1'000'000 * 1000};
    }
    return begun;
}

void describe(const cut& source, double scale, sigmf_writer& writer)
{
    const signal& found = source.found;
    const auto place = [&](std::uint64_t input) {
        return std::clamp<std::int64_t>(
            source.band.output_at(static_cast<std::int64_t>(input)), 0, writer.samples());
    };
    const bool is_short = source.cut_short || !source.is_last;
    const std::string description = join("Signal ",
                                         found.id,
                                         ", cut out ",
                                         std::llround(source.offset_hz()),
                                         " Hz from the centre",
                                         is_short ? "; part of it is missing" : "");
    writer.metadata().more = {
        {"core:description", json_text(description)},
        {"core:extensions", R"([{"name": "csl_extract", "version": "1.1.0", "optional": true}])"},
        {"csl_extract:scale", json_number(scale)},
        {"csl_extract:cut_short", is_short ? "true" : "false"}};
    const double middle = found.frequency_hz - (found.center_hz ? 0 : source.center_hz());
    writer.metadata().annotations = {
        {place(found.sample),
         place(found.sample + found.samples) - place(found.sample),
         std::pair{middle - found.bandwidth_hz / 2, middle + found.bandwidth_hz / 2},
         {{"core:label", json_text(join("signal ", found.id))}}}};
}

//! From the signal itself: a margin may hold a stronger one.
float scale_for(const piece& part)
{
    constexpr float wanted_peak = 0.99F; // at 0.7, rtl_433 already misses noisy packets
    const cut& source = part.source;
    const auto place = [&](std::uint64_t input) {
        const std::int64_t output = source.band.output_at(static_cast<std::int64_t>(input));
        return part.samples.begin() +
               std::clamp<std::int64_t>(output - source.first, 0, source.count);
    };
    const auto first = place(source.found.sample);
    const auto last = place(source.found.sample + source.found.samples);
    const auto peak = std::max_element(
        first, last, [](sample a, sample b) { return std::norm(a) < std::norm(b); });
    const float scale = peak == last ? 1 : wanted_peak / std::abs(*peak);
    return std::isnormal(scale) ? scale : 1;
}

//! Letters, digits and hyphens, in whole characters of UTF-8.
std::string fit_for_a_name(const std::string& text)
{
    constexpr std::size_t longest = 48;
    std::string fit;
    for (const char letter : text) {
        const auto code = static_cast<unsigned char>(letter);
        if (fit.size() >= longest && (code & 0xc0U) != 0x80) {
            break;
        }
        if (code >= 0x80 || std::isalnum(letter, std::locale::classic())) {
            fit += letter;
        } else if (!fit.empty() && fit.back() != '-') {
            fit += '-';
        }
    }
    return fit.substr(0, fit.find_last_not_of('-') + 1);
}

} // namespace

std::string file_stem(const signal& found, const std::string& label)
{
    std::ostringstream name;
    name.imbue(std::locale::classic());
    name << std::setfill('0') << std::fixed << std::setprecision(6);
    const std::int64_t micro = std::llround(1e6 * std::clamp(found.time_s, 0.0, 1e11));
    const std::time_t seconds = micro / 1'000'000;
    if (std::tm utc{}; found.time_s >= earliest_unix_time && gmtime_r(&seconds, &utc) != nullptr) {
        name << std::put_time(&utc, "%Y%m%dT%H%M%S.") << std::setw(6) << micro % 1'000'000 << 'Z';
    } else {
        name << std::setw(15) << static_cast<double>(micro) / 1e6 << 's';
    }
    const std::string own = fit_for_a_name(found.name);
    name << (found.center_hz || found.frequency_hz < 0 ? "_" : "_+") << found.frequency_hz / 1e6
         << "MHz_" << (own.empty() ? label : own) << '_' << found.id;
    return name.str();
}

signal_files::signal_files(const extraction_options& options)
    : d_directory(options.directory), d_most_bytes(options.disk), d_scaled(options.scaled)
{
    const std::string& directory = options.directory;
    std::error_code fault;
    std::filesystem::create_directories(d_directory, fault);
    if (!fault && access(directory.c_str(), R_OK | W_OK | X_OK) != 0) {
        fault.assign(errno, std::generic_category());
    }
    require(!fault,
            "cannot write signals to ",
            directory,
            ": ",
            fault.message(),
            "; name another directory");
}

void signal_files::write(const piece& part)
{
    if (part.source.number == 0) {
        retire(part.source.found.id); // left by a run that was stopped
    }
    file& stored = d_files[part.source.found.id];
    if (stored.has_failed || (!stored.writer && part.samples.empty())) {
        return;
    }
    stored.has_failed = true;
    const double bytes = static_cast<double>(part.samples.size() * sizeof(sample)) +
                         (stored.writer ? 0 : overhead_bytes);
    if (d_bytes + bytes > d_most_bytes) {
        throw std::runtime_error(join("the extracted signals have reached their limit of ",
                                      d_most_bytes / 1e6,
                                      " MB: raise the limit, or take fewer"));
    }
    try {
        append(stored, part);
    } catch (const std::system_error& fault) {
        if (std::error_code ignored;
            stored.writer && !std::filesystem::exists(stored.writer->meta_path(), ignored)) {
            std::filesystem::remove(stored.writer->data_path(), ignored);
            stored.writer.reset();
        }
        throw std::runtime_error(join("cannot write a signal to ",
                                      d_directory.string(),
                                      ": ",
                                      fault.code().message(),
                                      "; make room, or name another directory"));
    }
    d_bytes += bytes;
    stored.has_failed = false;
}

void signal_files::append(file& stored, const piece& part)
{
    const cut& source = part.source;
    if (!stored.writer) {
        stored.scale = d_scaled ? scale_for(part) : 1;
        stored.rate_hz = source.rate_hz;
    }
    raise_rate(stored, source.rate_hz);
    sigmf_writer& writer = stored.writer ? *stored.writer : stored.writer.emplace(create(source));
    if (source.count > 0 && (source.first != stored.next || source.band.offset != stored.offset)) {
        stored.offset = source.band.offset;
        writer.capture(capture_of(source), source.first - stored.next);
    }
    std::vector<sample> scaled = part.samples;
    for (sample& value : scaled) {
        value *= stored.scale;
    }
    writer.append(scaled.data(), source.count);
    describe(source, stored.scale, writer);
    writer.save();
    writer.close(); // there may be more signals than descriptors
    stored.next = source.first + source.count;
}

//! A recording has one rate. So when a signal outgrows it, what is stored is interpolated.
void signal_files::raise_rate(file& stored, double rate_hz)
{
    const std::int64_t factor = std::llround(rate_hz / stored.rate_hz);
    if (factor < 2 || !stored.writer) {
        return;
    }
    passband band;
    band.step = 1 / static_cast<double>(factor);
    resampler interpolator(band);
    d_bytes += static_cast<double>((factor - 1) * stored.writer->samples() * sizeof(sample));
    stored.writer->raise_rate(factor, [&](const sample* block, std::int64_t count, bool is_last) {
        return interpolator.push(block, count, is_last);
    });
    stored.rate_hz = rate_hz;
    stored.next *= factor;
}

sigmf_writer signal_files::create(const cut& source)
{
    sigmf_metadata described;
    described.rate = source.rate_hz;
    const std::string stem = d_directory / file_stem(source.found, "signal");
    for (int copy = 1;; ++copy) {
        try {
            return {copy == 1 ? stem : join(stem, "-", copy), described, false};
        } catch (const std::system_error& fault) {
            if (fault.code() != std::errc::file_exists) { // from an earlier run
                throw;
            }
        }
    }
}

std::string signal_files::path_of(std::uint64_t id) const
{
    const auto found = d_files.find(id);
    if (found == d_files.end()) {
        return "";
    }
    const std::optional<sigmf_writer>& writer = found->second.writer;
    return writer ? writer->meta_path() : "";
}

} // namespace gr::csl::kernel
