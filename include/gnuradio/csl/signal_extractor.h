// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/extraction_options.h>
#include <gnuradio/hier_block2.h>

namespace gr::csl {

/*!
 * \brief Cuts each signal out of the full-rate streams, one for each antenna.
 *
 * The message input "tracks" takes a sensor's port of that name. Each signal leaves on "pdus", in
 * pieces if it is long: shifted to zero, filtered, resampled, and with the antennas combined. The
 * output "signals" passes the list on, each entry once its recording is whole and named in "file".
 */
class CSL_API signal_extractor : public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<signal_extractor>;
    //! A signal's id, and the path of its .sigmf-meta or nothing.
    using outcome = std::pair<std::uint64_t, std::string>;

    //! Private to the Python package: tells what each signal is, on the thread that cuts.
    class listener
    {
    public:
        struct finding {
            pmt::pmt_t keys;   //!< a dictionary, which joins the signal's message
            std::string file;  //!< the recording, which it may have renamed
            std::string audio; //!< may be empty
        };

        virtual ~listener() = default;
        //! Returns keys for the port "classes", or nil. \param width Hz that the cut's filter
        //! passes
        virtual pmt::pmt_t
        take(const kernel::signal& found, const pmt::pmt_t& pdu, double width) = 0;
        //! No more of the signal will come. \param is_listed false if it proved part of another
        virtual finding
        finish(const kernel::signal& found, const std::string& file, bool is_listed) = 0;
    };

    //! \throws std::invalid_argument naming what is impossible
    static sptr make(const kernel::extraction_options& options);

    //! Before the flowgraph starts.
    virtual void set_listener(std::shared_ptr<listener> next) = 0;

    //! Safe while the flowgraph runs. A signal that has begun to be cut is finished.
    virtual void select(const kernel::signal_selection& selection) = 0;

    //! Signals of which all that was wanted has been given.
    virtual std::uint64_t extracted() const = 0;
    //! Signals that were wanted, and are missing in whole or in part.
    virtual std::uint64_t dropped() const = 0;
    //! Why the block stopped early; empty if it did not.
    virtual std::string error() const = 0;

    //! Private to the command line: the outcomes since the last call. None is kept before the
    //! first.
    virtual std::vector<outcome> take_outcomes() = 0;

protected:
    using gr::hier_block2::hier_block2;
};

} // namespace gr::csl
