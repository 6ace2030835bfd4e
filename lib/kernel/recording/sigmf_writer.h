// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <chrono>
#include <cstdio>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::csl::kernel {

//! Keys with their namespaces, and values that are JSON already.
using json_fields = std::vector<std::pair<std::string, std::string>>;

CSL_API std::string json_number(double value);
CSL_API std::string json_text(const std::string& text);

//! The content of a .sigmf-meta file, in version 1.2.0.
struct CSL_API sigmf_metadata {
    struct unix_time {
        std::int64_t seconds = 0;
        std::int64_t nanoseconds = 0;
    };
    struct capture {
        std::int64_t start = 0;
        std::optional<std::int64_t> global_index;
        std::optional<double> frequency;
        std::optional<unix_time> time;
        json_fields more;
    };
    struct annotation {
        std::int64_t start = 0;
        std::optional<std::int64_t> count;
        std::optional<std::pair<double, double>> edges; //!< Hz
        json_fields more;
    };

    std::string datatype = "cf32_le";
    std::optional<double> rate;
    int channels = 1;
    std::string recorder = "gr-csl";
    json_fields more;
    std::vector<capture> captures;
    std::vector<annotation> annotations;

    //! \param samples captures that start at or after so many are left out
    std::string text(std::int64_t samples = INT64_MAX) const;
};

/*!
 * \brief Streams samples to STEM.sigmf-data, and keeps STEM.sigmf-meta beside it.
 *
 * The metadata is replaced in one step, so even a killed process leaves a recording that opens.
 * A failed write throws std::filesystem::filesystem_error, and keeps the whole samples.
 */
class CSL_API sigmf_writer
{
public:
    //! Makes the data file. Unless `overwrite`, one that exists is an error.
    sigmf_writer(std::string stem, sigmf_metadata described, bool overwrite);

    std::string meta_path() const { return d_stem + ".sigmf-meta"; }
    std::string data_path() const { return d_stem + ".sigmf-data"; }
    //! Of each channel.
    std::int64_t samples() const { return d_samples; }

    //! To change what the next save() writes.
    sigmf_metadata& metadata();
    //! Starts a capture at the next sample, after `lost` missing ones.
    void capture(sigmf_metadata::capture next, std::int64_t lost);
    //! \param frames `count` times one sample of each channel
    void append(const sample* frames, std::int64_t count);

    using interpolator =
        std::function<std::vector<sample>(const sample*, std::int64_t, bool is_last)>;
    //! Rewrites a recording of one channel at a multiple of its rate, block by block.
    void raise_rate(std::int64_t factor, const interpolator& interpolate);

    void save();
    //! Saves a change, unless that has lately been done.
    void save_if_due();
    //! Saves a change, and lets go of the file until the next append().
    void close();

private:
    std::size_t frame_bytes() const { return sizeof(sample) * d_metadata.channels; }
    void cut_to(std::int64_t samples);

    std::string d_stem;
    sigmf_metadata d_metadata;
    std::shared_ptr<std::FILE> d_data;
    std::int64_t d_samples = 0;
    std::int64_t d_lost = 0;
    bool d_is_saved = false;
    std::chrono::steady_clock::time_point d_next_save;
};

} // namespace gr::csl::kernel
