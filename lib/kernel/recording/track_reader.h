// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/recording/mapped_window.h"
#include "kernel/recording/sample_converter.h"

#include <functional>
#include <memory>
#include <optional>

namespace gr::csl::kernel {

//! An open track.
class track_reader
{
public:
    track_reader(const track_reader&) = delete;
    track_reader& operator=(const track_reader&) = delete;
    virtual ~track_reader();

    int antennas() const { return d_antennas; }
    const std::string& name() const { return d_name; }

    virtual void seek(std::uint64_t position) = 0;
    //! The frames that can be read without waiting.
    virtual std::uint64_t ready() const = 0;
    //! Whether more will become ready.
    virtual bool is_open() const { return false; }
    //! `count` is at most ready().
    virtual void read(sample* const* rows, std::size_t count) = 0;
    //! Reads the one antenna in place, or returns null if it must be read().
    virtual const sample* lend(std::size_t /*count*/, std::size_t /*bytes_ahead*/)
    {
        return nullptr;
    }
    //! Keeps what was lent last in memory. Calling it throws std::runtime_error if that may not
    //! have been the file's.
    virtual std::function<void()> loan() const
    {
        return [] {};
    }
    virtual bool can_lend(std::size_t /*count*/) const { return false; }

protected:
    track_reader(const track& source, std::size_t least_buffer);
    [[noreturn]] void fail_with_errno() const;

    std::string d_name;
    int d_antennas;
    sample_converter d_converter;
    volk::vector<std::uint8_t> d_buffer;
    int d_descriptor;
};

class file_reader : public track_reader
{
public:
    explicit file_reader(const track& source);

    void seek(std::uint64_t position) override { d_position = std::min(position, d_starts.back()); }
    std::uint64_t ready() const override { return d_starts.back() - d_position; }
    void read(sample* const* rows, std::size_t count) override;
    const sample* lend(std::size_t count, std::size_t bytes_ahead) override;
    std::function<void()> loan() const override;
    bool can_lend(std::size_t count) const override;

private:
    struct span {
        std::uint64_t offset;
        std::uint64_t frames;
    };
    //! What is left of the run that holds the next frame.
    span rest_of_run() const;
    [[noreturn]] void fail_as_shrunk() const;
    //! Copies the next frames as they are stored.
    void fetch(std::uint8_t* out, std::size_t count);

    std::vector<std::uint64_t> d_offsets;
    std::vector<std::uint64_t> d_starts; // the first frame of each run, then the total
    std::uint64_t d_position = 0;
    std::shared_ptr<mapped_window> d_window;
    std::uint64_t d_lent_end = 0; // in bytes
};

class pipe_reader : public track_reader
{
public:
    explicit pipe_reader(const track& source);

    void seek(std::uint64_t position) override;
    std::uint64_t ready() const override { return (d_end - d_begin) / d_converter.frame_size(); }
    bool is_open() const override { return d_is_open; }
    void read(sample* const* rows, std::size_t count) override;

    //! What to poll before take(); -1, which poll() skips, if nothing is wanted.
    int descriptor() const;
    //! Buffers what the pipe holds.
    void take();
    //! The bytes after the last whole frame.
    std::size_t ragged() const { return (d_end - d_begin) % d_converter.frame_size(); }

private:
    void skip();
    void refuse_header() const;

    std::size_t d_begin = 0;
    std::size_t d_end = 0;
    std::uint64_t d_position = 0;
    std::uint64_t d_wanted = 0;
    bool d_is_open = true;
};

} // namespace gr::csl::kernel
