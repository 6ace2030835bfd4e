// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/antenna_selector.h"
#include "kernel/detect/noise_model.h"
#include "kernel/detect/pulse_finder.h"
#include "kernel/math/linear_algebra.h"

#include <algorithm>
#include <map>

namespace gr::csl::kernel {

//! Why a period's own floor is not to be trusted. A later cause explains an earlier one.
enum class floor_fault { none, too_few_cells, too_full, filter_or_signal, lifted, coherent, gap };

//! What is known against the floor that a period found alone. Densities are in squared full scale.
struct floor_verdict {
    void clear(Index cells)
    {
        fault = floor_fault::none;
        gain_changed = misfolded = false;
        floor.setZero(cells);
        lift.setZero(cells);
    }

    void distrust(floor_fault cause) { fault = std::max(fault, cause); }

    floor_fault fault = floor_fault::none;
    bool gain_changed = false; //!< a lift has just been accepted as the new floor
    bool misfolded = false;    //!< the band is too full to unmix, which leaves ghosts
    Eigen::ArrayXd floor;      //!< the true floor, where the fitted one holds a signal; or 0
    Eigen::ArrayXd lift;       //!< a cell's power over it, where the cell is surely in use; or 0
};

//! A signal that fills the band is coherent between the antennas, and receivers' noise is not.
//! So if what was taken for the floor is coherent, the true floor is the part that is not.
void check_coherence(const antenna_selector& antennas,
                     const noise_model& noise,
                     const band_layout& layout,
                     floor_verdict& verdict);

//! Narrow signals in every cell lift the floor that the cells show, but not the bins between them.
void check_troughs(const antenna_selector& antennas,
                   const noise_model& noise,
                   const band_layout& layout,
                   floor_verdict& verdict);

//! Cells far under the floor show that it is made of signals, between which they lie.
void check_holes(const noise_model& noise, const band_layout& layout, floor_verdict& verdict);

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
        cell_levels usual{0}; // under compression
        double usual_periods = 0;
    };

    history& current() { return d_histories[d_tuning]; }
    void mark_pulse(const pulse& loudest, floor_verdict& verdict);
    void check_usual_shape(const noise_model& noise, history& past, floor_verdict& verdict);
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
