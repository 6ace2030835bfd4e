// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/kernel/receiver.h>
#include <gnuradio/csl/kernel/settings.h>
#include <gnuradio/csl/kernel/signal_lister.h>

#include <functional>
#include <memory>

namespace gr::csl::kernel {

/*!
 * \brief Finds the channels whose M by M covariance stands out from the noise's.
 *
 * It learns the noise from each period, and checks it against the floor that the tuning had before.
 * The score is -log10 of the p-value, and grows only logarithmically above 100.
 */
class CSL_API array_detector
{
public:
    static constexpr double default_ripple_db = 0.1;

    /*!
     * \param ripple_db how far the floor may stray from a smooth curve (standard deviation), at
     *        least; more is allowed where more is measured
     * \throws std::invalid_argument
     */
    explicit array_detector(const kernel::settings& settings, double ripple_db = default_ripple_db);
    ~array_detector();

    const kernel::settings& settings() const;

    //! Uses its passband and floor. The rest is for receiver::apply(). \throws
    //! std::invalid_argument
    void set_receiver(const receiver& known);
    //! Says where the coming periods lie, in Hz. Each tuning has a floor of its own.
    void set_tuning(double rate, std::optional<double> center);

    /*!
     * \brief In place of restart() and set_tuning(), starts a period.
     * \param list takes the period's spectra and floor, in place of its add() or skip(). Its own
     *        begin_period() comes after restart() and before this.
     */
    void begin_period(const stream_position& where, signal_lister* list = nullptr);
    //! Whether no segment has been added to the period.
    bool is_between_periods() const;

    //! Takes further segments of the period: a row of sub-samples for each antenna.
    void add(const std::vector<const sample*>& rows, std::int64_t segments);

    /*!
     * \brief Decides on the segments added, at most L, and starts the next period.
     * \param min_snr_db channels below it are not reported, whatever their score
     * \param clipped bit m is set if antenna m clipped
     */
    const detection& decide(const decision_rule& rule,
                            std::optional<double> min_snr_db = std::nullopt,
                            std::uint64_t clipped = 0);

    /*!
     * \brief Once a period is whole, begins on the next with the other cores.
     * \param rows all of the next period. They must last until add() has been given them.
     * \param meanwhile is called once, on this thread, and should decide()
     */
    void read_ahead(const std::vector<const sample*>& rows, const std::function<void()>& meanwhile);

    //! Abandons the period under way.
    void restart();
    //! Forgets every tuning's floor.
    void forget_floors();
    //! Both, and forgets where the strong signals were.
    void reset();

    //! \throws std::invalid_argument
    static void check_min_snr_db(std::optional<double> min_snr_db);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::csl::kernel
