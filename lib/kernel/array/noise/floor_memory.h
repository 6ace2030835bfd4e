// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/array/noise/floor_verdict.h"
#include "kernel/array/noise/noise_model.h"
#include "kernel/array/noise/pulse_finder.h"

#include <map>

namespace gr::csl::kernel {

//! The floor that each tuning has had, which tells a signal that fills the band from the noise.
class floor_memory
{
public:
    void forget();
    //! \param rate,center in Hz
    void tune(double rate, double center);
    //! Whether this tuning has shown a receiver that passes nearly the whole band.
    bool was_even() { return current().even_periods >= 2; }

    /*!
     * \brief Sets a period's own floor against the remembered one, and learns from it.
     * \param unit the density, in squared full scale, that reads as 1 in the noise model's readings
     * \param samples in the period, at the full rate
     */
    void check(const noise_model& noise,
               const band_layout& layout,
               double unit,
               const pulse& loudest,
               std::int64_t samples,
               floor_verdict& verdict);

private:
    struct history {
        Eigen::ArrayXd floor; // empty at first
        double total = 0;     // the usual mean of all the cells
        std::int64_t samples = 0;
        int lifted_periods = 0;
        int even_periods = 0;
    };

    history& current() { return d_histories[d_tuning]; }
    void mark_pulse(const pulse& loudest, floor_verdict& verdict);
    void check_reference(floor_verdict& verdict);
    bool check_lift(history& past, bool starting, floor_verdict& verdict);
    void learn(history& past, bool pulsed);
    double passed_quantile(const Eigen::ArrayXd& values, double share);

    std::map<std::pair<double, double>, history> d_histories;
    std::pair<double, double> d_tuning;

    // The period under way, in squared full scale
    const band_layout* d_layout = nullptr;
    Eigen::ArrayXd d_floor;
    Eigen::ArrayXd d_floor_margin;
    Eigen::ArrayXd d_level;
    Eigen::ArrayXd d_level_margin;
    double d_total = 0;
    std::vector<double> d_values;
};

} // namespace gr::csl::kernel
