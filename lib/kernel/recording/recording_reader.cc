// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/recording_reader.h>

#include "kernel/recording/track_reader.h"
#include "kernel/require.h"

#include <poll.h>

#include <algorithm>
#include <system_error>

namespace gr::csl::kernel {

constexpr std::size_t mapped_bytes = 1 << 25; // shared among the antennas

struct recording_reader::pipe_set {
    std::vector<pipe_reader*> readers;
    std::vector<pollfd> polled;
};

recording_reader::recording_reader(const std::vector<track>& tracks)
    : d_pipes(std::make_unique<pipe_set>())
{
    require(!tracks.empty(), "a recording needs at least one track");
    for (const track& source : tracks) {
        if (source.is_stream) {
            auto reader = std::make_unique<pipe_reader>(source);
            d_pipes->readers.push_back(reader.get());
            d_tracks.push_back(std::move(reader));
        } else {
            d_tracks.push_back(std::make_unique<file_reader>(source));
        }
        d_antennas += source.antennas;
    }
    d_pipes->polled.resize(d_pipes->readers.size());
}

recording_reader::recording_reader(recording_reader&&) noexcept = default;
recording_reader::~recording_reader() = default;

void recording_reader::seek(std::uint64_t position)
{
    for (const auto& reader : d_tracks) {
        reader->seek(position);
    }
}

std::size_t
recording_reader::read(sample* const* rows, std::size_t count, std::chrono::milliseconds patience)
{
    count = wait_for(count, patience);
    for (const auto& reader : d_tracks) {
        reader->read(rows, count);
        rows += reader->antennas();
    }
    return count;
}

std::size_t
recording_reader::lend(const sample** rows, std::size_t count, std::chrono::milliseconds patience)
{
    // Shared among the antennas. Copies must stay in the core's cache; mapped pages count as
    // memory.
    constexpr std::size_t copied_samples = 1 << 16;
    const std::size_t most = std::max<std::size_t>(1024, copied_samples / d_antennas);
    d_copies.resize(most * d_antennas);
    d_copy_rows.resize(d_antennas);
    count = wait_for(std::min(count, most), patience);
    for (std::size_t track = 0, m = 0; count > 0 && track < d_tracks.size(); ++track) {
        track_reader& reader = *d_tracks[track];
        rows[m] = reader.lend(count, mapped_bytes / std::max(4, d_antennas));
        if (rows[m] == nullptr) {
            for (std::size_t i = m; i < m + reader.antennas(); ++i) {
                rows[i] = d_copy_rows[i] = &d_copies[i * most];
            }
            reader.read(&d_copy_rows[m], count);
        }
        m += reader.antennas();
    }
    return count;
}

std::function<void()> recording_reader::lend_for_long(const sample** rows, std::size_t count)
{
    const auto can_lend = [count](const auto& reader) {
        return reader->ready() >= count && reader->can_lend(count);
    };
    if (!std::all_of(d_tracks.begin(), d_tracks.end(), can_lend)) {
        return nullptr;
    }
    std::vector<std::function<void()>> loans;
    for (std::size_t m = 0; m < d_tracks.size(); ++m) {
        rows[m] = d_tracks[m]->lend(count, mapped_bytes / std::max(4, d_antennas));
        loans.push_back(d_tracks[m]->loan());
        if (rows[m] == nullptr) { // it cannot be mapped after all
            const auto copy = std::make_shared<std::vector<sample>>(count);
            sample* row = copy->data();
            d_tracks[m]->read(&row, count);
            rows[m] = row;
            loans.back() = [copy] {};
        }
    }
    return
        [loans] { std::for_each(loans.begin(), loans.end(), [](const auto& check) { check(); }); };
}

void recording_reader::check_lent() const
{
    for (const auto& reader : d_tracks) {
        reader->loan()();
    }
}

std::size_t recording_reader::wait_for(std::size_t count, std::chrono::milliseconds patience)
{
    if (!d_pipes->readers.empty() && ready() < count && !ended()) {
        take_from_pipes(ready() > 0 ? std::chrono::milliseconds::zero() : patience);
    }
    return std::min<std::uint64_t>(count, ready());
}

// All the pipes are drained together, because one program may be writing them in turn.
void recording_reader::take_from_pipes(std::chrono::milliseconds patience)
{
    auto& [readers, polled] = *d_pipes;
    for (std::size_t i = 0; i < readers.size(); ++i) {
        polled[i] = {readers[i]->descriptor(), POLLIN, 0};
    }
    if (poll(polled.data(), polled.size(), static_cast<int>(patience.count())) < 0 &&
        errno != EINTR) {
        throw std::system_error(errno, std::generic_category(), "cannot wait for a pipe");
    }
    for (std::size_t i = 0; i < readers.size(); ++i) {
        if (polled[i].revents != 0) {
            readers[i]->take();
        }
    }
}

std::uint64_t recording_reader::ready() const
{
    std::uint64_t least = d_tracks.front()->ready();
    for (const auto& reader : d_tracks) {
        least = std::min(least, reader->ready());
    }
    return least;
}

bool recording_reader::ended() const
{
    return std::any_of(d_tracks.begin(), d_tracks.end(), [](const auto& reader) {
        return reader->ready() == 0 && !reader->is_open();
    });
}

std::vector<std::string> recording_reader::warnings() const
{
    std::vector<std::string> found;
    if (d_pipes->readers.empty() || !ended()) {
        return found;
    }
    for (const pipe_reader* reader : d_pipes->readers) {
        if (!reader->is_open() && reader->ragged() > 0) {
            found.push_back(join(reader->name(),
                                 ": ignoring a ragged tail of ",
                                 reader->ragged(),
                                 " byte(s), less than a whole sample"));
        }
    }
    const auto longer = std::find_if(
        d_tracks.begin(), d_tracks.end(), [](const auto& reader) { return reader->ready() > 0; });
    if (longer != d_tracks.end()) {
        found.push_back((*longer)->name() +
                        ": the antennas have unequal lengths; stopping at the shortest");
    }
    return found;
}

} // namespace gr::csl::kernel
