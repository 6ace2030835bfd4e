// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/detector.h>
#include <gnuradio/csl/kernel/direction_finder.h>
#include <gnuradio/csl/kernel/signal_lister.h>

namespace gr::csl {

/*!
 * \brief The part of a Spectrum Sensor that publishes "signals" and "tracks".
 *
 * Connect the detector's "reports" to its port of that name, and the demodulator to its
 * sample_input(), if it has one. It idles unless something takes its results.
 * The setters are safe while the flowgraph runs.
 */
class CSL_API signal_lister : public gr::block
{
public:
    using sptr = std::shared_ptr<signal_lister>;
    using finder_sptr = std::shared_ptr<kernel::direction_finder>;

    /*!
     * \param source the sensor's detector
     * \param from_samples work from sub-samples at compression 1, not from the detections
     * \param finder gives the bearings; or null
     */
    static sptr make(const kernel::settings& settings,
                     const std::shared_ptr<detector>& source,
                     bool from_samples,
                     const finder_sptr& finder);

    //! Whether a running lister may yet send to the block with this symbol_name().
    static bool feeds(const std::string& block);

    //! The block with a stream input for each antenna; null unless `from_samples`.
    virtual std::shared_ptr<guarded_block> sample_input() const = 0;

    virtual void set_receiver(const kernel::receiver& known) = 0;
    //! Leaves out signals below this SNR in dB, or none to list all.
    virtual void set_min_snr_db(std::optional<double> min_snr_db) = 0;
    //! Also delivers each signal there. Its reader must go on reading, or close it.
    virtual void set_signal_queue(report_queue::sptr queue) = 0;

protected:
    using gr::block::block;
};

} // namespace gr::csl
