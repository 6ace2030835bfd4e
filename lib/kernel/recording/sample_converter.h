// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/recording_reader.h>
#include <volk/volk_alloc.hh>

namespace gr::csl::kernel {

//! Turns stored frames into one row of complex floats for each antenna.
class sample_converter
{
public:
    //! \throws std::invalid_argument if there is no such format
    sample_converter(const sample_format& format, int antennas);

    std::size_t frame_size() const { return d_frame_size; }
    //! The most frames that convert() takes: few enough to stay in cache between its passes.
    std::size_t capacity() const { return d_capacity; }
    //! Whether the stored bytes already are a row of samples.
    bool is_identity() const;

    //! Overwrites `frames`, which must be aligned for the stored type.
    void convert(std::uint8_t* frames, std::size_t count, sample* const* rows, std::size_t column);

private:
    void to_host_order(std::uint8_t* bytes, unsigned int values) const;
    void to_floats(std::uint8_t* bytes, unsigned int values, float* out) const;

    sample_format d_format;
    std::size_t d_antennas;
    std::size_t d_frame_size;
    std::size_t d_capacity;
    volk::vector<float> d_floats;
};

} // namespace gr::csl::kernel
