// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/period.h>

#include <array>
#include <stdexcept>

namespace gr::csl {

namespace {
// The tag crosses the network to other releases, so its layout has a version.
constexpr long layout_version = 1;
// Fields may be added at the end, where older releases do not look.
constexpr std::size_t least_fields = 12;
constexpr std::size_t field_count = 15;
} // namespace

pmt::pmt_t period::to_pmt() const
{
    const std::array<pmt::pmt_t, field_count> fields{pmt::from_long(layout_version),
                                                     pmt::from_uint64(sample),
                                                     pmt::from_double(time),
                                                     pmt::from_double(rate),
                                                     center ? pmt::from_double(*center)
                                                            : pmt::PMT_NIL,
                                                     pmt::from_uint64(serial),
                                                     pmt::from_uint64(gaps),
                                                     pmt::from_uint64(dropped),
                                                     pmt::from_uint64(clipped),
                                                     pmt::from_uint64(fingerprint),
                                                     pmt::from_bool(tuned_apart),
                                                     pmt::from_bool(overrides_settings),
                                                     pmt::from_uint64(missing),
                                                     pmt::from_bool(untagged),
                                                     pmt::from_long(static_cast<long>(agreement))};
    pmt::pmt_t value = pmt::make_vector(field_count, pmt::PMT_NIL);
    for (std::size_t i = 0; i < field_count; ++i) {
        pmt::vector_set(value, i, fields[i]);
    }
    return value;
}

period period::from_pmt(const pmt::pmt_t& value, const kernel::settings& settings)
{
    if (!pmt::is_vector(value) || pmt::length(value) < least_fields ||
        !pmt::eqv(pmt::vector_ref(value, 0), pmt::from_long(layout_version))) {
        throw std::runtime_error(
            "a period tag is damaged or comes from a newer gr-csl: upgrade this end");
    }
    std::size_t index = 1;
    const auto next = [&] { return pmt::vector_ref(value, index++); };
    period result;
    result.sample = pmt::to_uint64(next());
    result.time = pmt::to_double(next());
    result.rate = pmt::to_double(next());
    if (const auto center = next(); !pmt::is_null(center)) {
        result.center = pmt::to_double(center);
    }
    result.serial = pmt::to_uint64(next());
    result.gaps = pmt::to_uint64(next());
    result.dropped = pmt::to_uint64(next());
    result.clipped = pmt::to_uint64(next());
    result.fingerprint = pmt::to_uint64(next());
    result.tuned_apart = pmt::to_bool(next());
    result.overrides_settings = pmt::to_bool(next());
    if (pmt::length(value) >= index + 2) {
        result.missing = pmt::to_uint64(next());
        result.untagged = pmt::to_bool(next());
    }
    if (pmt::length(value) >= field_count) {
        result.agreement = static_cast<fit>(pmt::to_long(next()));
    }
    if (result.fingerprint != settings.fingerprint()) {
        throw std::runtime_error(
            "the sub-samples were made with another segment length, "
            "compression, number of segments, seed or sampler: give every block the "
            "same settings");
    }
    return result;
}

} // namespace gr::csl
