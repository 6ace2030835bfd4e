// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>
#include <gnuradio/csl/kernel/sampler.h>

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace gr::csl::kernel {

class sensing_matrix;

//! What a user may choose. Unset values are derived from the others.
struct settings_options {
    int antennas = 1;
    int channels = 64;
    std::optional<int> segment_length; //!< Q; four per channel if unset
    std::int64_t segments = 128;       //!< L
    double compression = 2.0;          //!< Q / P
    std::optional<int> subsamples;     //!< P; wins over compression
    std::uint64_t seed = 1;
    std::vector<float> chips;            //!< Q values of +1 or -1; drawn from the seed if empty
    double rate = 1.0;                   //!< Hz, used until the stream's tags say otherwise
    std::optional<double> center;        //!< Hz, likewise
    std::optional<double> channel_width; //!< Hz; rate / channels if unset
    std::optional<double> channel_start; //!< Hz from the centre to channel 0's lower edge
    //! A user's own front end, in place of compression, subsamples, seed and chips.
    std::shared_ptr<const sampler> front_end;
};

//! The sizes, chips and channel plan that every stage of one sensor shares. Immutable.
class CSL_API settings
{
public:
    static constexpr int max_antennas = 64;
    static constexpr int max_segment_length = 65536;
    static constexpr std::int64_t max_segments = 1000000000;

    //! \throws std::invalid_argument naming what is impossible
    explicit settings(const settings_options& options = {});

    int antennas() const { return d_antennas; }
    int channels() const { return d_channels; }
    int segment_length() const { return d_segment_length; }
    int subsamples() const { return d_subsamples; }
    std::int64_t segments() const { return d_segments; }
    std::int64_t period_samples() const { return d_segments * d_segment_length; }
    double compression() const { return static_cast<double>(d_segment_length) / d_subsamples; }
    std::uint64_t seed() const { return d_seed; }
    const std::vector<float>& chips() const { return d_chips; }
    double rate() const { return d_rate; }
    std::optional<double> center() const { return d_center; }

    //! The user's sampler, or else the random demodulator that the chips describe.
    const sampler& front_end() const { return *d_front_end; }
    bool has_sampler() const { return d_chips.empty(); }
    //! Whether the sub-samples are the samples themselves, but for their chips.
    bool is_full_rate() const { return d_subsamples == d_segment_length && !has_sampler(); }
    //! Private to gr-csl.
    const sensing_matrix& omega() const { return *d_omega; }

    //! Without a sampler, sub-sample p integrates the samples from window_start(p) up to
    //! window_start(p + 1).
    int window_start(int p) const
    {
        return static_cast<int>(std::int64_t{p} * d_segment_length / d_subsamples);
    }
    //! Likewise, the one non-zero entry in each column of Omega: its chip, scaled to give rows of
    //! unit norm.
    const std::vector<float>& weights() const;

    //! Width of a channel in cycles per sample.
    double relative_width() const { return d_width; }
    //! Whether that width was given, so that signals may be expected to keep to the channels.
    bool has_raster() const { return d_has_raster; }
    //! Lower edge of a channel in cycles per sample, from -0.5.
    double relative_edge(int channel) const { return d_start + channel * d_width; }
    //! The channel holding a frequency in [-0.5, 0.5): -1 below them all, channels() above.
    int channel_of(double relative_frequency) const;

    //! Equal for two settings whose sub-samples mean the same.
    std::uint64_t fingerprint() const;

private:
    void count_subsamples(const settings_options& options);
    void plan_channels(const settings_options& options);
    void choose_chips(const settings_options& options);

    int d_antennas;
    int d_channels;
    int d_segment_length = 0;
    int d_subsamples = 0;
    std::int64_t d_segments;
    std::uint64_t d_seed;
    double d_rate;
    std::optional<double> d_center;
    double d_width = 0;
    double d_start = 0;
    bool d_has_raster = false;
    std::vector<float> d_chips;
    std::shared_ptr<const sampler> d_front_end;
    std::shared_ptr<const sensing_matrix> d_omega;
};

} // namespace gr::csl::kernel
