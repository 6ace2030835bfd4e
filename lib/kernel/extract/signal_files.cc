// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/extract/signal_files.h"

#include "kernel/require.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <iomanip>
#include <unistd.h>

namespace gr::csl::kernel {

namespace {

constexpr double overhead_bytes = 8192;    // a block for the metadata, and one part filled
constexpr double earliest_unix_time = 1e9; // a clock that reads less counts from a run's start

std::ostringstream json_text()
{
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(15);
    return text;
}

std::string capture(const cut& source, std::int64_t samples_before)
{
    auto text = json_text();
    text << R"({"core:sample_start": )" << samples_before << R"(, "core:global_index": )"
         << source.first;
    if (source.found.center_hz) {
        text << R"(, "core:frequency": )" << source.center_hz();
    }
    std::tm utc{};
    const auto seconds = static_cast<std::time_t>(std::clamp(source.time_s(), 0.0, 1e11));
    if (source.time_s() >= earliest_unix_time && gmtime_r(&seconds, &utc) != nullptr) {
        text << R"(, "core:datetime": ")" << std::put_time(&utc, "%Y-%m-%dT%H:%M:%S.")
             << std::setfill('0') << std::setw(6)
             << static_cast<int>(1e6 * std::fmod(source.time_s(), 1)) << "Z\"";
    }
    text << "}";
    return text.str();
}

std::string
metadata(const cut& source, const std::string& captures, std::int64_t samples, double scale)
{
    const signal& found = source.found;
    const auto place = [&](std::uint64_t input) {
        return std::clamp<std::int64_t>(
            source.band.output_at(static_cast<std::int64_t>(input)), 0, samples);
    };
    const double middle = found.frequency_hz - (found.center_hz ? 0 : source.center_hz());
    auto text = json_text();
    text
        << "{\n"
        << R"("global": {"core:datatype": "cf32_le", "core:version": "1.2.0", )"
        << R"("core:sample_rate": )" << source.rate_hz
        << R"(, "core:num_channels": 1, "core:recorder": "gr-csl", "core:description": "Signal )"
        << found.id << ", cut out " << std::llround(source.offset_hz()) << " Hz from the centre"
        << (source.cut_short ? "; part of it is missing" : "") << "\",\n"
        << R"("core:extensions": [{"name": "csl_extract", "version": "1.0.0", "optional": true}], )"
        << R"("csl_extract:scale": )" << scale << "},\n"
        << R"("captures": [)" << captures << "],\n"
        << R"("annotations": [{"core:sample_start": )" << place(found.sample)
        << R"(, "core:sample_count": )" << place(found.sample + found.samples) - place(found.sample)
        << R"(, "core:freq_lower_edge": )" << middle - found.bandwidth_hz / 2
        << R"(, "core:freq_upper_edge": )" << middle + found.bandwidth_hz / 2
        << R"(, "core:label": "signal )" << found.id << "\"}]\n}\n";
    return text.str();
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

//! \throws std::system_error
void store(const std::string& path, const char* mode, const void* data, std::size_t bytes)
{
    std::FILE* stream = std::fopen(path.c_str(), mode);
    const bool is_written = stream != nullptr && std::fwrite(data, 1, bytes, stream) == bytes;
    if ((stream != nullptr && std::fclose(stream) != 0) || !is_written) {
        throw std::system_error(errno, std::generic_category());
    }
}

} // namespace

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
    for (const auto& entry : std::filesystem::directory_iterator(d_directory)) {
        const std::string name = entry.path().filename();
        const std::string prefix = "signal-";
        if (name.rfind(prefix, 0) == 0) {
            d_run = std::max<std::uint64_t>(d_run,
                                            std::strtoull(&name[prefix.size()], nullptr, 10) + 1);
        }
    }
}

void signal_files::write(const piece& part)
{
    if (part.source.number == 0) {
        retire(part.source.found.id); // left by a run that was stopped
    }
    file& stored = d_files[part.source.found.id];
    if (stored.has_failed || (stored.samples == 0 && part.samples.empty())) {
        return;
    }
    stored.has_failed = true;
    const double bytes = static_cast<double>(part.samples.size() * sizeof(sample)) +
                         (stored.samples == 0 ? overhead_bytes : 0);
    if (d_bytes + bytes > d_most_bytes) {
        throw std::runtime_error(join("the extracted signals have reached their limit of ",
                                      d_most_bytes / 1e6,
                                      " MB: raise the limit, or take fewer"));
    }
    try {
        append(stored, part);
    } catch (const std::system_error& fault) {
        std::error_code ignored;
        if (!stored.stem.empty()) {
            std::filesystem::remove(stored.stem + ".part", ignored);
            std::filesystem::resize_file(
                stored.stem + ".sigmf-data", stored.samples * sizeof(sample), ignored);
            if (stored.samples == 0) {
                std::filesystem::remove(stored.stem + ".sigmf-data", ignored);
            }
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
    if (stored.samples == 0) {
        stored.stem = create(source.found.id);
        stored.scale = d_scaled ? scale_for(part) : 1;
    }
    std::vector<sample> scaled = part.samples;
    for (sample& value : scaled) {
        value *= stored.scale;
    }
    store(stored.stem + ".sigmf-data", "ab", scaled.data(), scaled.size() * sizeof(sample));
    if (source.count > 0 && source.first != stored.next) {
        stored.captures += (stored.captures.empty() ? "" : ",\n") + capture(source, stored.samples);
    }
    const std::string text =
        metadata(source, stored.captures, stored.samples + source.count, stored.scale);
    store(stored.stem + ".part", "wb", text.data(), text.size());
    std::filesystem::rename(stored.stem + ".part", stored.stem + ".sigmf-meta");
    stored.samples += source.count;
    stored.next = source.first + source.count;
}

std::string signal_files::create(std::uint64_t id)
{
    for (;; ++d_run) {
        auto name = json_text();
        name << "signal-" << d_run << '-' << std::setfill('0') << std::setw(6) << id;
        std::string stem = d_directory / name.str();
        try {
            store(stem + ".sigmf-data", "wbx", "", 0);
            return stem;
        } catch (const std::system_error& fault) {
            if (fault.code() != std::errc::file_exists) { // from a restart, or another program
                throw;
            }
        }
    }
}

std::string signal_files::path_of(std::uint64_t id) const
{
    const auto found = d_files.find(id);
    const bool exists = found != d_files.end() && found->second.samples > 0;
    return exists ? found->second.stem + ".sigmf-meta" : "";
}

} // namespace gr::csl::kernel
