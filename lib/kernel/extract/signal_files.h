// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/extract/cut.h"
#include "kernel/recording/sigmf_writer.h"

#include <gnuradio/csl/kernel/extraction_options.h>

#include <filesystem>
#include <map>

namespace gr::csl::kernel {

//! TIME_FREQUENCY_LABEL_ID, where the label is the signal's name, or else the one given.
CSL_API std::string file_stem(const signal& found, const std::string& label);

/*!
 * \brief Writes each signal as a SigMF recording, which is whole after every piece.
 *
 * Until its last piece it is marked as cut short.
 * No file is ever overwritten.
 */
class CSL_API signal_files
{
public:
    //! Makes the directory. \throws std::invalid_argument if it cannot be written to
    explicit signal_files(const extraction_options& options);

    //! \throws std::runtime_error if it could not be stored. The signal's file then ends there.
    void write(const piece& part);
    //! The path of the .sigmf-meta of a signal that is not yet retired; empty if it has none.
    std::string path_of(std::uint64_t id) const;
    void retire(std::uint64_t id) { d_files.erase(id); }

private:
    struct file {
        std::optional<sigmf_writer> writer;
        std::int64_t next = -1; //!< the output index that would follow with no gap
        double rate_hz = 0;
        double offset = 0; //!< of its last capture
        float scale = 1;
        bool has_failed = false;
    };

    sigmf_writer create(const cut& source);
    void raise_rate(file& stored, double rate_hz);
    void append(file& stored, const piece& part);

    std::filesystem::path d_directory;
    double d_most_bytes;
    bool d_scaled;
    double d_bytes = 0;
    std::map<std::uint64_t, file> d_files;
};

} // namespace gr::csl::kernel
