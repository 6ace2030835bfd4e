// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/period.h>

#include <array>
#include <chrono>
#include <random>
#include <stdexcept>

namespace gr::csl {

namespace {
// The tag crosses the network to other releases, so its layout has a version.
constexpr long layout_version = 1;
// Fields may be added at the end, where older releases do not look.
constexpr std::size_t least_fields = 12;
constexpr std::size_t field_count = 16;
constexpr double longest_wait_s = 1; // of a live period, at each stage

double steady_seconds()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

//! Another machine's clock means nothing here.
pmt::pmt_t this_process()
{
    static const pmt::pmt_t mark = pmt::from_uint64(std::random_device()());
    return mark;
}

} // namespace

void period::allow_until_late(double seconds)
{
    deadline = steady_seconds() + seconds + longest_wait_s;
}

bool period::is_late() const
{
    return deadline && steady_seconds() > *deadline;
}

pmt::pmt_t period::to_pmt() const
{
    const pmt::pmt_t due =
        deadline ? pmt::cons(this_process(), pmt::from_double(*deadline)) : pmt::PMT_NIL;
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
                                                     pmt::from_long(static_cast<long>(agreement)),
                                                     due};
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
        if (const auto due = next(); pmt::is_pair(due) && pmt::eqv(pmt::car(due), this_process())) {
            result.deadline = pmt::to_double(pmt::cdr(due));
        }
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
