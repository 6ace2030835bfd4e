// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::csl::kernel {

//! A row of the grid, counted from the start of the capture: samples with no gap or retune.
using frame = std::int64_t;

//! Whole cache lines, and one more: rows a page apart would share their cache sets.
inline std::ptrdiff_t padded_row(std::ptrdiff_t bins)
{
    return (bins + 31) / 16 * 16;
}

//! The frames from `start` up to `stop`, by the bins from `low` up to `high`.
struct box {
    frame start = 0;
    frame stop = 0;
    int low = 0;
    int high = 0;

    frame length() const { return stop - start; }
    int width() const { return high - low; }
    double area() const { return static_cast<double>(length()) * width(); }
    box during(frame from, frame to) const { return {from, to, low, high}; }
    box across(int from, int to) const { return {start, stop, from, to}; }
    //! Negative where they overlap.
    frame frames_from(const box& other) const
    {
        return std::max(start, other.start) - std::min(stop, other.stop);
    }
    int bins_from(const box& other) const
    {
        return std::max(low, other.low) - std::min(high, other.high);
    }
    bool overlaps(const box& other) const { return frames_from(other) < 0 && bins_from(other) < 0; }
};

//! The sums between antennas in one short interval.
struct glimpse {
    std::int64_t index = 0; //!< of the interval, from the start of the capture
    double sample = 0;      //!< the mean place of its snapshots
    double snapshots = 0;
    std::vector<std::complex<float>> covariance;
    std::vector<float> noise;

    void add(const glimpse& other);
};

//! What a signal's cells add up to. Powers are in squared full scale, and are summed over frames.
struct cell_sums {
    std::vector<double> energy; //!< in each bin, less the noise
    double noise = 0;           //!< in one bin
    double frames = 0;
    std::vector<std::complex<double>> covariance; //!< less the noise's, column after column
    std::vector<double> antenna_noise;
    double snapshots = 0;
    std::vector<glimpse> glimpses; //!< the latest, in order; only if bearings are wanted

    //! The products with the bins at the opposite frequencies, which show an IQ image.
    std::complex<double> mirror_product;
    double mirror_energy = 0;
    double own_energy = 0;
    double own_noise = 0;

    //! The spectra along time of a narrow signal's bins, from `zoom_low` up.
    std::vector<double> zoom;
    int zoom_low = 0;
    double zoom_frames = 0;

    void add(const cell_sums& other);
    void add(const glimpse& seen);
};

//! The samples from `start` up to `stop`, counted from the start of the capture.
struct interval {
    double start = 0;
    double stop = 0;
};

//! In cycles per sample.
struct band {
    double centre = 0;
    double width = 0; //!< holds 99% of the power
};

/*!
 * \brief The latest cells in time and frequency, each a power over the floor.
 *
 * Signals claim their cells, so that the search sees only what nothing explains yet. At full rate
 * the cells are a spectrogram's; otherwise they are channels by periods.
 */
class grid
{
public:
    //! Stands for a cell that is claimed or unknown. It adds up as noise does.
    static constexpr float hidden = 0.99999F;

    struct layout {
        int bins = 0;
        double lowest = 0;    //!< the lower edge of bin 0, in cycles per sample
        double bin_width = 0; //!< likewise
        double hop = 0;       //!< samples from frame to frame
        int depth = 0;        //!< frames that it holds: a power of two
        int margin = 0;       //!< frames that must follow a signal's start before it is fitted
        int leak = 0;         //!< frames by which an edge spreads
        int first = 0;        //!< the first frame that shows anything
    };

    explicit grid(const layout& sizes);
    virtual ~grid() = default;

    double glimpse_samples = 0; //!< their length; 0 if no bearing is wanted

    //! An empty one, for a frame.
    glimpse glimpse_of(frame t, std::size_t antennas) const;

    const layout& sizes() const { return d_sizes; }
    int bins() const { return d_sizes.bins; }
    frame begin() const { return std::max<frame>(0, d_end - d_sizes.depth); }
    frame end() const { return d_end; }
    //! Independent samples in a cell.
    double looks() const { return d_looks; }
    //! The highest level that the floor's own error explains.
    double tolerance() const { return d_tolerance; }
    //! The bin, with its fraction, in which a frequency in cycles per sample lies.
    double bin_at(double frequency) const
    {
        return (frequency - d_sizes.lowest) / d_sizes.bin_width;
    }
    double frequency_at(double bin) const { return d_sizes.lowest + bin * d_sizes.bin_width; }

    const float* power(frame t) const { return &d_power[row(t)]; }
    //! The same with the claimed cells hidden.
    const float* unclaimed(frame t) const { return &d_unclaimed[row(t)]; }
    //! Each bin's power, summed over these frames.
    const std::vector<float>& spectrum(frame start, frame stop);
    void claim(const box& cells);
    //! Where the last claim on any of these bins ends; 0 if there was none.
    frame last_claimed(int low, int high) const;

    //! Places worth a fit that have come up since the last advance, as scan() finds them.
    virtual std::vector<box> find_seeds(double evidence, bool strongest_only) const = 0;
    //! What the floor of this frame was multiplied by.
    virtual float gain(frame /*t*/) const { return 1; }
    //! Whether the whole band rose in this frame, by more than the floor does.
    virtual bool is_lifted(frame /*t*/) const { return false; }
    //! Adds the unclaimed cells of a box. \param low,high the bins that hold most of the signal
    virtual void measure(const box& cells, int low, int high, cell_sums& sums) const = 0;
    virtual band occupied_band(const cell_sums& sums) const = 0;
    //! The samples for which these frames stand.
    virtual interval samples_of(const box& cells) const = 0;
    //! For how many frames' worth of the box a signal of this level is on, and not in a pause.
    virtual double frames_on(const box& cells, double level) const;
    //! When a signal of this level is on within the box, more finely than the frames tell.
    virtual interval time_edges(const box& cells, double /*level*/) const
    {
        return samples_of(cells);
    }
    //! What a signal's energy is divided by to give its power.
    virtual double frames_in(const interval& on) const
    {
        return (on.stop - on.start) / d_sizes.hop;
    }

protected:
    //! Makes room for the next frame, and returns its two rows.
    std::pair<float*, float*> append();

    std::size_t slot(frame t) const { return static_cast<std::size_t>(t & (d_sizes.depth - 1)); }

    void set_hop(double samples) { d_sizes.hop = samples; }

    double d_looks = 1;
    double d_tolerance = 1;

private:
    std::size_t row(frame t) const { return slot(t) * d_stride; }

    layout d_sizes;
    std::size_t d_stride;
    volk::vector<float> d_power;
    volk::vector<float> d_unclaimed;
    std::vector<frame> d_last_claimed;
    frame d_end = 0;
    std::vector<float> d_spectrum;
    std::pair<frame, frame> d_spectrum_frames{-1, -1};
};

//! The log-likelihood ratio of one look that reads this many times the noise.
inline double log_likelihood_ratio(double level)
{
    return level > 1 ? level - 1 - std::log(level) : 0;
}

//! Weighs a power for a signal that is on against one that is off.
class on_off_test
{
public:
    on_off_test(double on, double off)
        : d_on(std::max(on, 1.02 * off)), d_weight(1 / off - 1 / d_on),
          d_threshold(std::log(d_on / off) / d_weight)
    {
    }

    //! The log-likelihood ratio of one look. Another signal's far greater power counts no more.
    double operator()(double power) const
    {
        return d_weight * (std::min(power, 4 * d_on) - d_threshold);
    }

private:
    double d_on;
    double d_weight;
    double d_threshold;
};

//! Whether a signal is on at each step, given each step's log-likelihood ratio and the evidence
//! that an edge needs. It is taken to be on before and after.
std::vector<char> likeliest_keying(const std::vector<double>& scores, double edge_cost);

//! Where the sum of these values, of which the negative count too, reaches a share of the whole.
double energy_quantile(const std::vector<double>& energy, double share);

} // namespace gr::csl::kernel
