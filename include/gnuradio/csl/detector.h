// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/array_path.h>
#include <gnuradio/csl/kernel/channel_list.h>
#include <gnuradio/csl/kernel/direction_finder.h>
#include <gnuradio/csl/kernel/signal_lister.h>
#include <gnuradio/csl/period.h>
#include <gnuradio/csl/report_queue.h>

#include <functional>

namespace gr::csl {

/*!
 * \brief What the detectors share: the decision rule and the ways a report leaves.
 *
 * Each period gives one dictionary on the message port "reports", and one vector of a float per
 * channel on each connected output: 0 score, 1 power in dB, 2 occupancy, which is 1 for occupied,
 * 0 for free and 0.5 for unknown. The signal list leaves by the ports "signals" and "tracks", and
 * is made only if something takes it. The setters are safe while the flowgraph runs.
 */
class CSL_API detector : public guarded_block
{
public:
    //! Takes a period, its length in full-rate samples, and what was found in it.
    using observer = std::function<void(
        const period& when, std::int64_t samples, const kernel::detection& found)>;

    ~detector() override;

    //! \param pfa false alarms per idle channel per period
    void set_pfa(double pfa);
    //! An explicit threshold on the score, or none to follow the false-alarm probability.
    void set_threshold(std::optional<double> threshold);
    //! \throws std::invalid_argument if it does not suit the settings
    void set_receiver(const kernel::receiver& receiver);
    //! Also delivers each report to this queue, whose reader then shows the warnings.
    void set_report_queue(report_queue::sptr queue);
    //! Called on the detector's thread with each result, once the receiver has been applied.
    void set_observer(observer watch);

    //! A pause shorter than so many seconds does not end a signal. With none, it suits each signal.
    void set_hang(std::optional<double> hang);
    //! Gives the signals their bearings, from the next run on.
    void set_direction_finder(std::shared_ptr<kernel::direction_finder> finder);
    //! Also delivers each signal there, from the next run on. Its reader must read on, or close it.
    //! \param with_events also each message of the port "events" but the ends
    void set_signal_queue(report_queue::sptr queue, bool with_events = false);
    //! Names the signals that lie in these channels, from the next run on.
    void set_channel_list(kernel::channel_list names);
    //! Gives the signals a position and a true bearing, from the next run on.
    void set_array_path(std::shared_ptr<kernel::array_path> path);

    bool start() override;
    bool stop() override;

protected:
    detector(const std::string& name,
             gr::io_signature::sptr inputs,
             const kernel::settings& settings,
             const kernel::decision_rule& rule);

    kernel::decision_rule rule() const;

    //! Called on the block's thread after set_receiver(), for a kernel that can use it.
    virtual void use_receiver(const kernel::receiver& /*receiver*/) {}

    //! Leaves signals below this SNR in dB out of the list.
    void set_least_listed_snr_db(std::optional<double> min_snr_db);
    //! Starts a period in the signal list, for a kernel that feeds it. Null if nothing takes it.
    kernel::signal_lister* begin_listing(const period& when);
    //! Ends the list. A block that overrides this calls it last.
    void end_run() override;

    //! Applies the receiver, sends the report and fills item 0 of the outputs, which have `room`
    //! items. May wait for a slow reader.
    void publish(const period& when,
                 const std::string& method,
                 const kernel::detection& found,
                 gr_vector_void_star& output_items,
                 int room);

private:
    void take_changes() final;
    void log_new(const std::vector<std::string>& warnings);
    void list_signals(const period& when);

    struct state;
    std::unique_ptr<state> d_delivery;
};

} // namespace gr::csl
