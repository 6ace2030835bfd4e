// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/recording/sigmf_writer.h"

#include "kernel/require.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <ctime>
#include <filesystem>
#include <unistd.h>

namespace gr::csl::kernel {

namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const std::string& path, int number)
{
    throw fs::filesystem_error("cannot write", path, {number, std::generic_category()});
}

//! Unbuffered, so that a write says how much of it is on the disk.
std::shared_ptr<std::FILE> open_file(const std::string& path, const char* mode)
{
    std::FILE* file = std::fopen(path.c_str(), mode);
    if (file == nullptr) {
        fail(path, errno);
    }
    std::setbuf(file, nullptr);
    return {file, [](std::FILE* it) { static_cast<void>(std::fclose(it)); }};
}

//! In one step, and only if `write` returns true.
void replace(const std::string& path, const std::function<bool(std::FILE*)>& write)
{
    fs::path draft = path;
    draft.replace_filename(join(".", draft.filename().string(), ".", getpid()));
    try {
        if (const auto file = open_file(draft, "wbe"); !write(file.get())) {
            fail(draft, errno);
        }
        fs::rename(draft, path);
    } catch (const fs::filesystem_error& fault) {
        std::error_code ignored;
        fs::remove(draft, ignored);
        fail(path, fault.code().value());
    }
}

std::string joined(const std::vector<std::string>& items, const char* separator)
{
    std::string text;
    for (const std::string& item : items) {
        text += (text.empty() ? "" : separator) + item;
    }
    return text;
}

std::string members(json_fields fields, const json_fields& more, const char* separator)
{
    fields.insert(fields.end(), more.begin(), more.end());
    std::vector<std::string> items;
    for (const auto& [key, value] : fields) {
        items.push_back(json_text(key) + ": " + value);
    }
    return joined(items, separator);
}

std::string list_of(const std::vector<std::string>& objects)
{
    return objects.empty() ? "[]" : "[\n    {" + joined(objects, "},\n    {") + "}\n  ]";
}

//! To the microsecond where that is exact, since many parsers take no more.
std::string date_of(sigmf_metadata::unix_time time)
{
    const auto seconds = static_cast<std::time_t>(time.seconds);
    std::tm utc{};
    std::array<char, 64> date{};
    require(gmtime_r(&seconds, &utc) != nullptr &&
                std::strftime(date.data(), date.size(), "%Y-%m-%dT%H:%M:%S.", &utc) > 0,
            time.seconds,
            " s is no date");
    const std::string digits = std::to_string(1'000'000'000 + time.nanoseconds);
    return date.data() + digits.substr(1, time.nanoseconds % 1000 == 0 ? 6 : 9) + "Z";
}

std::string members_of(const sigmf_metadata::capture& it)
{
    json_fields fields{{"core:sample_start", std::to_string(it.start)}};
    if (it.global_index) {
        fields.emplace_back("core:global_index", std::to_string(*it.global_index));
    }
    if (it.frequency) {
        fields.emplace_back("core:frequency", json_number(*it.frequency));
    }
    if (it.time) {
        fields.emplace_back("core:datetime", json_text(date_of(*it.time)));
    }
    return members(fields, it.more, ", ");
}

std::string members_of(const sigmf_metadata::annotation& it)
{
    json_fields fields{{"core:sample_start", std::to_string(it.start)}};
    if (it.count) {
        fields.emplace_back("core:sample_count", std::to_string(*it.count));
    }
    if (it.edges) {
        fields.emplace_back("core:freq_lower_edge", json_number(it.edges->first));
        fields.emplace_back("core:freq_upper_edge", json_number(it.edges->second));
    }
    return members(fields, it.more, ", ");
}

} // namespace

std::string json_number(double value)
{
    require(std::isfinite(value), "SigMF cannot hold the number ", value);
    std::array<char, 32> digits{};
    const std::string text(digits.data(),
                           std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
    return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

std::string json_text(const std::string& text)
{
    constexpr const char* hex = "0123456789abcdef";
    std::string quoted = "\"";
    for (const char letter : text) {
        const auto code = static_cast<unsigned char>(letter);
        if (code < ' ') {
            quoted += {'\\', 'u', '0', '0', hex[code / 16], hex[code % 16]};
        } else if (letter == '"' || letter == '\\') {
            quoted += {'\\', letter};
        } else {
            quoted += letter;
        }
    }
    return quoted + '"';
}

std::string sigmf_metadata::text(std::int64_t samples) const
{
    json_fields global{{"core:datatype", json_text(datatype)}, {"core:version", "\"1.2.0\""}};
    if (rate) {
        global.emplace_back("core:sample_rate", json_number(*rate));
    }
    global.emplace_back("core:num_channels", std::to_string(channels));
    global.emplace_back("core:recorder", json_text(recorder));

    std::vector<std::string> begun;
    for (const capture& each : captures) {
        if (each.start < samples) {
            begun.push_back(members_of(each));
        }
    }
    std::vector<annotation> ordered = annotations;
    std::stable_sort(ordered.begin(), ordered.end(), [](const annotation& a, const annotation& b) {
        return a.start < b.start;
    });
    std::vector<std::string> marks(ordered.size());
    std::transform(ordered.begin(), ordered.end(), marks.begin(), [](const annotation& each) {
        return members_of(each);
    });
    return "{\n  \"global\": {\n    " + members(global, more, ",\n    ") +
           "\n  },\n  \"captures\": " + list_of(begun) + ",\n  \"annotations\": " + list_of(marks) +
           "\n}\n";
}

sigmf_writer::sigmf_writer(std::string stem, sigmf_metadata described, bool overwrite)
    : d_stem(std::move(stem)), d_metadata(std::move(described)),
      d_data(open_file(data_path(), overwrite ? "wbe" : "wbxe"))
{
}

sigmf_metadata& sigmf_writer::metadata()
{
    d_is_saved = false;
    return d_metadata;
}

void sigmf_writer::capture(sigmf_metadata::capture next, std::int64_t lost)
{
    require(lost >= 0, "a gap cannot be ", lost, " samples long");
    d_lost += d_samples > 0 ? lost : 0;
    std::vector<sigmf_metadata::capture>& captures = metadata().captures;
    if (!captures.empty() && captures.back().start == d_samples) {
        captures.pop_back();
    }
    next.start = d_samples;
    next.global_index = d_samples + d_lost;
    captures.push_back(std::move(next));
}

void sigmf_writer::append(const sample* frames, std::int64_t count)
{
    if (!d_data) {
        d_data = open_file(data_path(), "abe");
    }
    const auto written =
        static_cast<std::int64_t>(std::fwrite(frames, frame_bytes(), count, d_data.get()));
    if (written < count) {
        const int number = errno;
        cut_to(d_samples + written);
        fail(data_path(), number);
    }
    d_samples += count;
}

void sigmf_writer::raise_rate(std::int64_t factor, const interpolator& interpolate)
{
    d_data.reset();
    replace(data_path(), [&](std::FILE* raised) {
        const auto old = open_file(data_path(), "rbe");
        std::vector<sample> block(1 << 15);
        for (bool is_last = false; !is_last;) {
            const std::size_t count =
                std::fread(block.data(), sizeof(sample), block.size(), old.get());
            is_last = count < block.size();
            const std::vector<sample> made =
                interpolate(block.data(), static_cast<std::int64_t>(count), is_last);
            if (std::ferror(old.get()) != 0 ||
                std::fwrite(made.data(), sizeof(sample), made.size(), raised) != made.size()) {
                return false;
            }
        }
        return true;
    });
    d_samples *= factor;
    d_lost *= factor;
    d_metadata.rate = d_metadata.rate.value_or(1) * static_cast<double>(factor);
    d_metadata.annotations.clear();
    for (sigmf_metadata::capture& each : d_metadata.captures) {
        each.start *= factor;
        each.global_index = each.global_index.value_or(0) * factor;
    }
    save();
}

void sigmf_writer::cut_to(std::int64_t samples)
{
    d_samples = samples;
    d_data.reset();
    std::error_code ignored;
    fs::resize_file(data_path(), samples * frame_bytes(), ignored);
}

void sigmf_writer::save()
{
    const auto began = std::chrono::steady_clock::now();
    const std::int64_t shown = std::max<std::int64_t>(d_samples, 1);
    const std::string text = d_metadata.text(shown);
    replace(meta_path(), [&text](std::FILE* file) {
        return std::fwrite(text.data(), 1, text.size(), file) == text.size();
    });
    d_is_saved = d_metadata.captures.empty() || d_metadata.captures.back().start < shown;
    if (d_samples >
        0) { // a long sweep has many captures, and saving must not take much of its time
        using duration = std::chrono::steady_clock::duration;
        const duration taken = std::chrono::steady_clock::now() - began;
        d_next_save = began + std::max<duration>(std::chrono::seconds(1), 50 * taken);
    }
}

void sigmf_writer::save_if_due()
{
    if (!d_is_saved && std::chrono::steady_clock::now() >= d_next_save) {
        save();
    }
}

void sigmf_writer::close()
{
    d_data.reset();
    if (d_is_saved) {
        return;
    }
    try {
        save();
    } catch (const fs::filesystem_error& fault) {
        if (fault.code().value() != ENOSPC && fault.code().value() != EDQUOT) {
            throw;
        }
        // Samples under the wrong capture would be misread, so trade the last few for the room
        // that the metadata needs.
        const auto room =
            static_cast<std::int64_t>((d_metadata.text().size() + (1 << 16)) / frame_bytes());
        cut_to(std::max<std::int64_t>(0, d_samples - room));
        save();
    }
}

} // namespace gr::csl::kernel
