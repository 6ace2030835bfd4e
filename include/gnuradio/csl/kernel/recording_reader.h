// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <chrono>
#include <functional>
#include <memory>
#include <string>

namespace gr::csl::kernel {

//! How one sample of one antenna is stored.
struct sample_format {
    char kind = 'f'; //!< 'f' floating point, 'i' signed or 'u' offset binary, as in SigMF
    int bits = 32;   //!< of I or Q alone
    bool is_complex = true;
    bool big_endian = false;
    int spare_bits = 0; //!< at the top of each integer, above its full scale
};

//! Runs of frames in one file. A frame holds one sample of each of `antennas` antennas.
struct track {
    std::string path; //!< "-" is standard input
    std::string name; //!< for messages
    sample_format format;
    int antennas = 1;
    bool is_stream = false;             //!< a pipe: no runs, read until it ends
    std::vector<std::uint64_t> offsets; //!< the first byte of each run
    std::vector<std::uint64_t> counts;  //!< the frames in each run
};

class track_reader;

//! Reads several tracks in step, as complex floats. Integers are scaled to the range -1 to 1.
class CSL_API recording_reader
{
public:
    //! \throws std::invalid_argument if a track is impossible or cannot be opened
    explicit recording_reader(const std::vector<track>& tracks);
    recording_reader(recording_reader&&) noexcept;
    ~recording_reader();

    int antennas() const { return d_antennas; }

    //! The next read starts at this sample. A pipe can only go forward.
    void seek(std::uint64_t position);

    /*!
     * \brief Writes up to `count` samples to each antenna's row, and returns how many.
     *
     * 0 means that the recording has ended(), or that a pipe had nothing within `patience`.
     * \throws std::runtime_error if reading fails
     */
    std::size_t read(sample* const* rows, std::size_t count, std::chrono::milliseconds patience);

    /*!
     * \brief Private to gr-csl. As read(), but for a few samples that are used at once: it copies
     * them only if it must.
     *
     * `rows` are set, and last until the next call. Call check_lent() before trusting what was made
     * of them. The first call gives the process a handler for SIGBUS.
     */
    std::size_t lend(const sample** rows, std::size_t count, std::chrono::milliseconds patience);
    //! \throws std::runtime_error if a file failed or shrank under the samples that were lent
    void check_lent() const;
    //! Private to gr-csl. Lends exactly so many samples, for as long as the result is kept, or
    //! none if it is null. Calling it is their check_lent().
    std::function<void()> lend_for_long(const sample** rows, std::size_t count);

    bool ended() const;

    //! Once ended(): what the pipes held that was not delivered, if anything.
    std::vector<std::string> warnings() const;

private:
    std::size_t wait_for(std::size_t count, std::chrono::milliseconds patience);
    void take_from_pipes(std::chrono::milliseconds patience);
    std::uint64_t ready() const;

    struct pipe_set;
    std::vector<std::unique_ptr<track_reader>> d_tracks;
    std::unique_ptr<pipe_set> d_pipes;
    int d_antennas = 0;
    std::vector<sample> d_copies;
    std::vector<sample*> d_copy_rows;
};

} // namespace gr::csl::kernel
