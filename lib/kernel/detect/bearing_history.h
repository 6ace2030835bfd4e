// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/grid.h"

#include <gnuradio/csl/kernel/signal_lister.h>

namespace gr::csl::kernel {

//! A signal's bearings in each short interval, which tell one emitter that moves from several.
class bearing_history
{
public:
    /*!
     * \brief Finds the bearings of the glimpses that are new.
     * \param zero_s when the capture began
     * \param is_over so that no glimpse will grow
     */
    void take(const std::vector<glimpse>& glimpses,
              const signal& found,
              double zero_s,
              bool is_over,
              const signal_lister::locator& locate);
    void append(bearing_history later);

    //! The emitters of a signal that has ended. \param whole as its whole covariance has them
    std::vector<signal> emitters(const signal& found, std::vector<signal> whole) const;
    //! Those of the latest interval; none if it was too faint.
    std::vector<signal> present(const signal& found, double now_s) const;

private:
    struct arrival {
        bearing_point point;
        std::vector<double> aliases;
        std::optional<double> echo;
        std::string note;
        double share_db;
    };
    struct moment {
        std::int64_t index;
        double snapshots;
        std::vector<arrival> arrivals; //!< strongest first
    };
    using path = std::vector<arrival>;

    static signal as_signal(signal found, const arrival& from);
    static signal as_moving(const signal& found, const path& points);
    std::vector<arrival> distinct(std::size_t at) const;
    void bring_forward(arrival& latest, double now_s) const;
    std::vector<path> paths() const;
    static bool explains(std::vector<signal>& whole, const std::vector<path>& all);

    std::vector<moment> d_moments;
};

} // namespace gr::csl::kernel
