// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/api.h>
#include <gnuradio/csl/kernel/signal.h>

namespace gr::csl::kernel {

//! Frequencies that a user has named.
class CSL_API channel_list
{
public:
    struct channel {
        std::string name;
        std::string mode;        //!< such as "am" or "usb"; may be empty
        double frequency_hz = 0; //!< what a receiver is tuned to
        double centre_hz = 0;    //!< of its band, which for a sideband lies beside that
        double width_hz = 0;
        bool is_width_known = false; //!< so a far wider signal is not this channel's
    };

    channel_list() = default;
    explicit channel_list(std::vector<channel> channels);

    //! Gives a signal the name of the nearest channel that it lies in, if there is one.
    void name(signal& found) const;

private:
    std::vector<channel> d_channels; //!< by their centres
    double d_widest = 0;
};

} // namespace gr::csl::kernel
