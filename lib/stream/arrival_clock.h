// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::csl {

/*!
 * \brief Tells when samples were taken from when they arrive, for a radio that has no clock.
 *
 * Sample n was taken at n / rate + lag on the host's clock. A queue only ever adds to the lag that
 * is seen, so the least seen is the true one once the reader has emptied the queue. That it has
 * shows as a least lag that neither falls, as when it catches up, nor rises, as when it falls
 * behind.
 */
class arrival_clock
{
public:
    //! \param rate samples a second
    explicit arrival_clock(double rate) : d_rate(rate) {}

    //! \param now seconds \param samples how many have arrived by then, in all
    void observe(double now, std::uint64_t samples)
    {
        if (now - d_window_began >= window) {
            d_caught_up = std::abs(d_least - d_least_before) < tolerance;
            if (d_caught_up) {
                d_likely_lag = d_proven_lag = std::min(d_least, d_least_before);
            }
            d_least_before = d_least;
            d_least = HUGE_VAL;
            d_window_began = now;
        }
        const double lag = now - seconds(samples);
        d_least = std::min(d_least, lag);
        d_likely_lag = std::min(d_likely_lag, lag);
        d_proven_lag = std::min(d_proven_lag, lag);
    }

    //! An unknown number of samples is missing. The proven lag stays, as it can only be too small.
    void note_loss()
    {
        d_likely_lag = d_least = d_least_before = HUGE_VAL;
        d_caught_up = false;
    }

    bool has_caught_up() const { return d_caught_up; }

    //! The best guess at a sample's time. It is late by whatever still waits in the queue.
    double time_of(std::uint64_t sample) const { return d_likely_lag + seconds(sample); }

    //! The first sample known to have been taken after a time; infinite if none is known to be.
    double first_after(double time) const { return std::ceil((time - d_proven_lag) * d_rate); }

private:
    static constexpr double window = 0.1; // seconds
    static constexpr double tolerance =
        0.005; // seconds: the reader's pace is within 5% of the rate

    double seconds(std::uint64_t samples) const { return static_cast<double>(samples) / d_rate; }

    double d_rate;
    double d_window_began = -HUGE_VAL;
    double d_least = HUGE_VAL;
    double d_least_before = HUGE_VAL;
    double d_likely_lag = HUGE_VAL;
    double d_proven_lag = -HUGE_VAL;
    bool d_caught_up = false;
};

} // namespace gr::csl
