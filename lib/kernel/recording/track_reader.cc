// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/recording/track_reader.h"

#include "kernel/require.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>
#include <system_error>

namespace gr::csl::kernel {

namespace {

// The most that Linux grants without privileges. It lets a radio's tool ride out a slow period.
constexpr int pipe_bytes = 1 << 20;

int open_track(const track& source)
{
    // Without O_NONBLOCK, opening a named pipe would wait for its writer, beyond any stop().
    const int flags = O_RDONLY | O_CLOEXEC | O_NOCTTY | (source.is_stream ? O_NONBLOCK : 0);
    const int descriptor = source.path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                              : open(source.path.c_str(), flags);
    const int fault = errno;
    require(
        descriptor >= 0, "cannot read ", source.name, ": ", std::generic_category().message(fault));
    return descriptor;
}

//! What a pipe's first bytes are, if they are plainly not samples.
const char* foreign_kind(std::string_view head)
{
    struct signature {
        std::size_t at;
        std::string_view bytes;
        const char* kind;
    };
    using namespace std::string_view_literals;
    static constexpr std::array<signature, 12> signatures{{
        {0, "RIFF", "a WAV header"},
        {0, "RF64", "a WAV header"},
        {0, "\x93NUMPY", "a NumPy header"},
        {257, "ustar", "a tar header"},
        {0, "MATLAB ", "a MATLAB header"},
        {0, "\x89HDF", "an HDF5 header"},
        {0, "ZIQ_", "a ZIQ header"},
        {0, "\x1f\x8b\x08\x00"sv, "a gzip header"},
        {0, "\x1f\x8b\x08\x08", "a gzip header"},
        {1, "7zXZ\0"sv, "an xz header"},
        {0, "\x28\xb5\x2f\xfd", "a zstd header"},
        {0, "PK\x03\x04", "a zip header"},
    }};
    for (const auto& [at, bytes, kind] : signatures) {
        if (head.size() >= at && head.substr(at, bytes.size()) == bytes) {
            return kind;
        }
    }
    constexpr std::size_t least_text = 256;
    const bool is_text = head.size() >= least_text && head.find('\n') != std::string_view::npos &&
                         std::all_of(head.begin(), head.end(), [](char c) {
                             return (c >= ' ' && c <= '~') || c == '\n' || c == '\r' || c == '\t';
                         });
    return is_text ? "text" : nullptr;
}

} // namespace

track_reader::track_reader(const track& source, std::size_t least_buffer)
    : d_name(source.name), d_antennas(source.antennas), d_converter(source.format, source.antennas),
      d_buffer(std::max(least_buffer, d_converter.capacity() * d_converter.frame_size())),
      d_descriptor(open_track(source))
{
}

track_reader::~track_reader()
{
    close(d_descriptor);
}

void track_reader::fail_with_errno() const
{
    const int fault = errno;
    throw std::system_error(fault, std::generic_category(), "cannot read " + d_name);
}

file_reader::file_reader(const track& source)
    : track_reader(source, 0), d_offsets(source.offsets), d_starts{0}
{
    require(source.offsets.size() == source.counts.size(), "each run needs an offset and a count");
    for (const std::uint64_t count : source.counts) {
        d_starts.push_back(d_starts.back() + count);
    }
#ifdef POSIX_FADV_SEQUENTIAL
    posix_fadvise(d_descriptor, 0, 0, POSIX_FADV_SEQUENTIAL);
#endif
}

void file_reader::read(sample* const* rows, std::size_t count)
{
    if (d_converter.is_identity()) {
        fetch(reinterpret_cast<std::uint8_t*>(rows[0]), count);
        return;
    }
    for (std::size_t done = 0; done < count; done += d_converter.capacity()) {
        const std::size_t frames = std::min(count - done, d_converter.capacity());
        fetch(d_buffer.data(), frames);
        d_converter.convert(d_buffer.data(), frames, rows, done);
    }
}

bool file_reader::can_lend(std::size_t count) const
{
    const auto [offset, frames] = rest_of_run();
    return d_converter.is_identity() && frames >= count && offset % alignof(sample) == 0;
}

const sample* file_reader::lend(std::size_t count, std::size_t bytes_ahead)
{
    if (!can_lend(count)) {
        return nullptr;
    }
    const std::uint64_t offset = rest_of_run().offset;
    if (!d_window ||
        (d_window.use_count() > 1 && !d_window->holds(offset, count * sizeof(sample)))) {
        d_window = std::make_shared<mapped_window>(d_descriptor);
    }
    const std::uint8_t* bytes = d_window->view(offset, count * sizeof(sample), bytes_ahead);
    if (bytes != nullptr) {
        d_position += count;
        d_lent_end = std::max(d_lent_end, offset + count * sizeof(sample));
    }
    return reinterpret_cast<const sample*>(bytes);
}

// A cut inside a page loses no page, but leaves zeros, so the size is checked too.
std::function<void()> file_reader::loan() const
{
    return [this, window = d_window, end = d_lent_end] {
        if (end == 0) {
            return;
        }
        struct stat facts = {};
        if (fstat(d_descriptor, &facts) != 0) {
            fail_with_errno();
        }
        if (static_cast<std::uint64_t>(facts.st_size) < end) {
            fail_as_shrunk();
        }
        if (window->lost_pages()) {
            throw std::runtime_error("cannot read " + d_name +
                                     ": its disk failed, or it was being rewritten");
        }
    };
}

file_reader::span file_reader::rest_of_run() const
{
    const auto next_run = std::upper_bound(d_starts.begin(), d_starts.end(), d_position);
    const auto run = next_run - d_starts.begin() - 1;
    return {d_offsets[run] + (d_position - d_starts[run]) * d_converter.frame_size(),
            *next_run - d_position};
}

void file_reader::fail_as_shrunk() const
{
    throw std::runtime_error(d_name + " shrank while it was being read; "
                                      "let its writer finish, then try again");
}

void file_reader::fetch(std::uint8_t* out, std::size_t count)
{
    const std::size_t frame_size = d_converter.frame_size();
    for (const std::uint64_t end = d_position + count; d_position < end;) {
        const span run = rest_of_run();
        const std::uint64_t frames = std::min(end - d_position, run.frames);
        auto offset = static_cast<off_t>(run.offset);
        for (std::size_t left = frames * frame_size; left > 0;) {
            const ssize_t size = pread(d_descriptor, out, left, offset);
            if (size > 0) {
                out += size;
                offset += size;
                left -= size;
            } else if (size == 0) {
                fail_as_shrunk();
            } else if (errno != EINTR) {
                fail_with_errno();
            }
        }
        d_position += frames;
    }
}

pipe_reader::pipe_reader(const track& source) : track_reader(source, pipe_bytes)
{
#ifdef F_SETPIPE_SZ
    fcntl(d_descriptor, F_SETPIPE_SZ, pipe_bytes); // a refusal costs only speed
#endif
}

void pipe_reader::seek(std::uint64_t position)
{
    require(position >= d_position, d_name, " is a pipe, which cannot be rewound");
    d_wanted = position;
    skip();
}

void pipe_reader::skip()
{
    if (d_wanted > d_position) {
        const std::uint64_t frames = std::min(ready(), d_wanted - d_position);
        d_begin += frames * d_converter.frame_size();
        d_position += frames;
    }
}

int pipe_reader::descriptor() const
{
    // Topping up a fuller buffer would mostly move bytes about.
    return d_is_open && d_end - d_begin < d_buffer.size() / 2 ? d_descriptor : -1;
}

void pipe_reader::take()
{
    std::memmove(d_buffer.data(), d_buffer.data() + d_begin, d_end - d_begin);
    d_end -= d_begin;
    d_begin = 0;
    const ssize_t size = ::read(d_descriptor, d_buffer.data() + d_end, d_buffer.size() - d_end);
    if (size < 0) {
        if (errno != EINTR && errno != EAGAIN) {
            fail_with_errno();
        }
        return;
    }
    d_end += size;
    d_is_open = size > 0;
    if (d_position == 0) {
        refuse_header();
    }
    skip();
}

void pipe_reader::refuse_header() const
{
    const char* kind = foreign_kind({reinterpret_cast<const char*>(d_buffer.data()), d_end});
    if (kind != nullptr) {
        throw std::runtime_error(join(d_name,
                                      " starts with ",
                                      kind,
                                      ", but a pipe must carry raw samples; "
                                      "save it to a file and name that"));
    }
}

void pipe_reader::read(sample* const* rows, std::size_t count)
{
    for (std::size_t done = 0; done < count; done += d_converter.capacity()) {
        const std::size_t frames = std::min(count - done, d_converter.capacity());
        d_converter.convert(d_buffer.data() + d_begin, frames, rows, done);
        d_begin += frames * d_converter.frame_size();
    }
    d_position += count;
}

} // namespace gr::csl::kernel
