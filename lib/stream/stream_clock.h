// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/period.h>
#include <gnuradio/tags.h>

namespace gr::csl {

//! False if the settings leave the rate to the stream's tags.
inline bool states_rate(const kernel::settings& settings)
{
    return settings.rate() != kernel::settings_options{}.rate;
}

//! Follows a radio's rx_time, rx_rate and rx_freq tags.
class stream_clock
{
public:
    enum class change { none, gap, first_tuning, retune };
    struct port_tag {
        int port;
        tag_t tag;
    };
    struct tuning {
        double rate;
        std::optional<double> center;
    };
    using tag_iterator = std::vector<port_tag>::const_iterator;

    //! \param counts_subsamples the stream is the sampler's output, and "samples" below are its
    //! items
    explicit stream_clock(const kernel::settings& settings, bool counts_subsamples = false);

    //! Takes all the tags of one sample. \throws std::runtime_error on a malformed value
    change apply(tag_iterator first, tag_iterator last);

    //! From this sample on, uses whichever of the two no tag has stated. True if that is a change.
    bool assume(std::uint64_t sample, const tuning& wanted);
    //! True if the stream's tuning is not what was stated.
    bool differs(const tuning& stated) const;

    //! After a gap of unknown length at this sample, counts from 0 again. The tuning stays.
    void resume(std::uint64_t sample);

    //! Fills in what the tags tell of a period starting at this sample.
    void describe(std::uint64_t sample, period& result) const;
    //! The full rate.
    double rate() const { return d_rate; }
    double item_rate() const { return d_rate * d_items / d_samples; }
    //! The samples that the last apply() found missing, or 0.
    double lost() const { return d_lost; }
    //! The value of an rx_time tag on this sample.
    pmt::pmt_t time_tag(std::uint64_t sample) const;

private:
    bool set_time(std::uint64_t sample, const pmt::pmt_t& value);
    double fraction_at(std::uint64_t sample) const;
    double full_rate(double tagged) const;

    int d_items; // for each d_samples at the full rate
    int d_samples;
    int d_branches;
    double d_lost = 0;
    double d_rate;

    std::vector<std::optional<double>> d_centers;
    std::vector<bool> d_center_tagged;
    bool d_rate_given;
    bool d_rate_tagged = false;
    bool d_overrides_settings = false;
    bool d_tuned = false;
    bool d_timed = false;
    // Seconds and fraction stay apart: one double resolves only 238 ns of Unix time.
    std::uint64_t d_anchor_sample = 0;
    std::uint64_t d_anchor_seconds = 0;
    double d_anchor_fraction = 0;
    std::uint64_t d_gaps = 0;
};

} // namespace gr::csl
