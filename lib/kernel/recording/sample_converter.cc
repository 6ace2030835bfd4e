// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/recording/sample_converter.h"

#include "kernel/require.h"

#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace gr::csl::kernel {

namespace {

constexpr std::size_t samples_per_pass = 1 << 15;
constexpr std::size_t samples_per_walk = 1 << 11;
constexpr bool host_is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

std::size_t checked_frame_size(const sample_format& format, int antennas)
{
    const int bits = format.bits;
    const bool is_integer =
        (format.kind == 'i' || format.kind == 'u') && (bits == 8 || bits == 16 || bits == 32);
    const bool is_float = format.kind == 'f' && (bits == 32 || bits == 64);
    require(is_integer || is_float || (format.kind == 'i' && bits == 24),
            "there is no sample format ",
            format.kind,
            bits);
    require(antennas >= 1 && antennas <= settings::max_antennas,
            "a track must have 1 to ",
            settings::max_antennas,
            " antennas, not ",
            antennas);
    return static_cast<std::size_t>(antennas) * (bits / 8) * (format.is_complex ? 2 : 1);
}

// Offset binary is two's complement with the top bit inverted.
template <typename Unsigned>
auto* as_signed(std::uint8_t* bytes, unsigned int values, char kind)
{
    if (kind == 'u') {
        constexpr auto top_bit = static_cast<Unsigned>(1U << (8 * sizeof(Unsigned) - 1));
        auto* words = reinterpret_cast<Unsigned*>(bytes);
        std::for_each(words, words + values, [](Unsigned& word) { word ^= top_bit; });
    }
    return reinterpret_cast<std::make_signed_t<Unsigned>*>(bytes);
}

void convert_24_bits(const std::uint8_t* bytes, unsigned int values, bool big_endian, float* out)
{
    const int low = big_endian ? 2 : 0;
    for (unsigned int i = 0; i < values; ++i, bytes += 3) {
        const int value = static_cast<std::int8_t>(bytes[2 - low]) * 65536 + bytes[1] * 256;
        out[i] = static_cast<float>(value + bytes[low]) * 0x1p-23F;
    }
}

void store(const float* real, sample* out)
{
    *out = *real;
}

void store(const sample* in, sample* out)
{
    std::memcpy(out, in, sizeof(sample)); // one move, where an assignment makes two
}

// Antennas 0 takes the number from the argument; any other lets the compiler use vector shuffles.
template <std::size_t Antennas, typename Value>
void spread(const Value* frames,
            std::size_t count,
            std::size_t antennas,
            sample* const* rows,
            std::size_t column)
{
    const std::size_t stride = Antennas > 0 ? Antennas : antennas;
    // Each antenna walks over the same frames, so take as many as the first-level cache holds.
    const std::size_t step = samples_per_walk / stride;
    for (std::size_t first = 0; first < count; first += step) {
        const std::size_t end = std::min(count, first + step);
        for (std::size_t m = 0; m < stride; ++m) {
            sample* row = rows[m] + column;
            for (std::size_t i = first; i < end; ++i) {
                store(frames + i * stride + m, row + i);
            }
        }
    }
}

template <typename Value>
void deinterleave(const Value* frames,
                  std::size_t count,
                  std::size_t antennas,
                  sample* const* rows,
                  std::size_t column)
{
    static constexpr std::array unrolled{
        spread<0, Value>, spread<1, Value>, spread<2, Value>, spread<3, Value>, spread<4, Value>};
    unrolled[antennas < unrolled.size() ? antennas : 0](frames, count, antennas, rows, column);
}

} // namespace

sample_converter::sample_converter(const sample_format& format, int antennas)
    : d_format(format), d_antennas(antennas), d_frame_size(checked_frame_size(format, antennas)),
      d_capacity(samples_per_pass / d_antennas), d_floats(2 * samples_per_pass)
{
}

bool sample_converter::is_identity() const
{
    return d_format.kind == 'f' && d_format.bits == 32 && d_format.is_complex &&
           d_format.big_endian == host_is_big_endian && d_antennas == 1;
}

void sample_converter::convert(std::uint8_t* frames,
                               std::size_t count,
                               sample* const* rows,
                               std::size_t column)
{
    const auto values = static_cast<unsigned int>(count * d_frame_size / (d_format.bits / 8));
    to_host_order(frames, values);
    const auto* floats = reinterpret_cast<const float*>(frames);
    if (d_format.kind != 'f' || d_format.bits != 32) {
        if (d_antennas == 1 && d_format.is_complex) {
            to_floats(frames, values, reinterpret_cast<float*>(rows[0] + column));
            return;
        }
        to_floats(frames, values, d_floats.data());
        floats = d_floats.data();
    }
    if (d_format.is_complex) {
        deinterleave(reinterpret_cast<const sample*>(floats), count, d_antennas, rows, column);
    } else {
        deinterleave(floats, count, d_antennas, rows, column);
    }
}

void sample_converter::to_host_order(std::uint8_t* bytes, unsigned int values) const
{
    if (d_format.big_endian == host_is_big_endian) {
        return;
    }
    if (d_format.bits == 16) {
        volk_16u_byteswap(reinterpret_cast<std::uint16_t*>(bytes), values);
    } else if (d_format.bits == 32) {
        volk_32u_byteswap(reinterpret_cast<std::uint32_t*>(bytes), values);
    } else if (d_format.bits == 64) {
        volk_64u_byteswap(reinterpret_cast<std::uint64_t*>(bytes), values);
    }
}

void sample_converter::to_floats(std::uint8_t* bytes, unsigned int values, float* out) const
{
    // A power of two scales exactly, so the result is the same whichever kernel VOLK picks.
    const float full_scale = std::ldexp(1.0F, d_format.bits - d_format.spare_bits - 1);
    const char kind = d_format.kind;
    switch (d_format.bits) {
    case 8:
        volk_8i_s32f_convert_32f(
            out, as_signed<std::uint8_t>(bytes, values, kind), full_scale, values);
        break;
    case 16:
        volk_16i_s32f_convert_32f(
            out, as_signed<std::uint16_t>(bytes, values, kind), full_scale, values);
        break;
    case 24:
        convert_24_bits(bytes, values, d_format.big_endian, out);
        break;
    case 32:
        volk_32i_s32f_convert_32f(
            out, as_signed<std::uint32_t>(bytes, values, kind), full_scale, values);
        break;
    default:
        volk_64f_convert_32f(out, reinterpret_cast<const double*>(bytes), values);
    }
}

} // namespace gr::csl::kernel
