// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/estimator.h"
#include "kernel/math/fft.h"

namespace gr::csl::kernel {

//! The greatest lift of the whole band within a period.
struct pulse {
    static constexpr int bands = 16;
    using spectrum = Eigen::Array<double, bands, 1>;

    double lift = 0;                    //!< power over the period's quiet level
    spectrum ratios = spectrum::Zero(); //!< the same in equal bands, lowest first
    double quiet = 0;                   //!< that level, as a density in squared full scale
    std::int64_t start = 0;             //!< full-rate samples into the period
    bool lasts = false;                 //!< once risen, it did not fall again
};

/*!
 * \brief Finds the moments at which a signal lifts the whole band, which a period's mean hides.
 *
 * It compares short spectra at the loudest steps with those at quiet ones. A narrow burst lifts few
 * of their bands, and its splatter is allowed for.
 */
class pulse_finder
{
public:
    explicit pulse_finder(const settings& sizes);

    void clear() { d_found = {}; }
    //! \param first_segment of the batch, in its period
    void search(const batch& samples, const estimator& filters, std::int64_t first_segment);
    const pulse& found() const { return d_found; }

private:
    struct probe {
        pulse::spectrum densities;
        double energy;
        Index length = 0; //!< of its loud part, in full-rate samples
    };

    bool sum_windows(const batch& samples);
    probe measure(const batch& samples, const estimator& filters, Index window);
    probe measure_quiet(const batch& samples, const estimator& filters);
    double lift_of(const probe& loud, const probe& quiet, Index window) const;
    void time_rise(Index window, double samples_per_step, std::int64_t first_sample);

    settings d_settings;
    int d_length;
    forward_fft d_fft;
    std::vector<float> d_taper;
    Eigen::ArrayXf d_steps;   // energy over the antennas' quiet levels
    Eigen::ArrayXf d_windows; // its mean from each step on
    Eigen::ArrayXd d_weights; // of the antennas' energies
    double d_quiet = 0;
    Eigen::MatrixXcf d_segments;
    volk::vector<sample> d_frame;
    volk::vector<sample> d_spectrum;
    std::vector<double> d_values;
    std::vector<std::pair<double, Index>> d_ranked;
    pulse d_found;
};

} // namespace gr::csl::kernel
