// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/detection.h>
#include <gnuradio/csl/period.h>
#include <gnuradio/csl/report_queue.h>

namespace gr::csl {

/*!
 * \brief What the detectors share: the decision rule and the ways a report leaves.
 *
 * Each period gives one dictionary on the message port "reports", and one vector of a float per
 * channel on each connected output: 0 score, 1 power in dB, 2 occupancy as 0 or 1.
 * The setters are safe while the flowgraph runs.
 */
class CSL_API detector : public guarded_block
{
public:
    void set_pfa(double pfa);
    //! An explicit threshold on the score, or none to follow the false-alarm probability.
    void set_threshold(std::optional<double> threshold);
    void set_report_queue(report_queue::sptr queue);

protected:
    detector(const std::string& name,
             gr::io_signature::sptr inputs,
             const kernel::settings& settings,
             const kernel::decision_rule& rule);

    kernel::decision_rule rule() const;

    //! Sends the report and fills item 0 of the outputs, which have `room` items. May wait for a
    //! slow reader.
    void publish(const period& when,
                 const std::string& method,
                 const kernel::detection& found,
                 gr_vector_void_star& output_items,
                 int room);

private:
    void log_new(const std::vector<std::string>& warnings);
    void wait_for_subscribers();

    kernel::settings d_report_settings;
    mutable std::mutex d_control_mutex;
    kernel::decision_rule d_rule;
    report_queue::sptr d_queue;
    std::vector<std::string> d_logged;
    std::size_t d_stuck_backlog = 0;
};

} // namespace gr::csl
