// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/recording_source.h>

#include <array>

namespace gr::csl {

//! Keeps a replay's place among a recording's captures, and the time and tuning there.
class playhead
{
public:
    using capture = recording_source::capture;

    //! \throws std::invalid_argument unless the arguments suit recording_source::make
    playhead(std::vector<capture> captures, std::optional<std::uint64_t> samples, bool repeat);

    std::uint64_t position() const { return d_position; }
    double rate() const { return d_captures[d_capture].rate; }
    std::uint64_t left_in_capture() const { return capture_end() - d_position; }

    //! Moves on to the capture of the next sample, which a repeat puts back at the start. False if
    //! there is no next sample.
    bool find_capture();
    void rewind();
    void advance(std::uint64_t samples) { d_position += samples; }

    //! Unset, each capture has its own centre again.
    void override_center(std::optional<double> center)
    {
        d_center = center;
        d_tags_due = true;
    }
    void ask_for_tags() { d_tags_due = true; }
    //! The next sample's rx_time, rx_rate and rx_freq, if they are due.
    std::optional<std::array<tag_t, 3>> take_tags(std::uint64_t offset);

private:
    std::uint64_t capture_end() const;
    double lap_time() const;

    std::vector<capture> d_captures;
    std::uint64_t d_end;
    bool d_repeat;
    std::size_t d_capture = 0;
    std::uint64_t d_position;
    std::uint64_t d_laps = 0;
    std::optional<double> d_center;
    bool d_tags_due = true;
};

} // namespace gr::csl
