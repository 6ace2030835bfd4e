// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/direction_finder.h>

#include "kernel/bearings/bearing_scan.h"
#include "kernel/bearings/subspace_fit.h"
#include "kernel/bearings/tuning.h"
#include "kernel/require.h"

#include <algorithm>
#include <cmath>

namespace gr::csl::kernel {
namespace {

using complex_gains = std::vector<std::complex<double>>;

//! A signal at the antennas that hear anything, with their phases corrected and their noise at 1.
struct whitened_signal {
    whitened_signal(const signal& heard, const geometry& array, const complex_gains& gains)
    {
        const auto size = static_cast<Index>(gains.size());
        const Eigen::Map<const Eigen::MatrixXcf> given(heard.covariance.data(), size, size);
        // Single precision shows nothing further down.
        const float least_noise = 1e-6F * given.diagonal().real().maxCoeff();
        for (Index antenna = 0; antenna < size; ++antenna) {
            if (heard.noise[antenna] > 0 || given(antenna, antenna).real() > 0) {
                antennas.push_back(antenna);
                positions.push_back(array.positions()[antenna]);
            }
        }
        const auto count = static_cast<Index>(antennas.size());
        scales.resize(count);
        amplitudes.resize(count);
        for (Index row = 0; row < count; ++row) {
            const auto gain = gains[antennas[row]];
            const double deviation = std::sqrt(std::max(heard.noise[antennas[row]], least_noise));
            scales[row] = std::polar(deviation, std::arg(gain));
            amplitudes[row] = std::abs(gain) / deviation;
        }
        covariance.setIdentity(count, count);
        for (Index row = 0; row < count; ++row) {
            for (Index column = 0; column < count; ++column) {
                const std::complex<double> entry = given(antennas[row], antennas[column]);
                covariance(row, column) += entry / scales[row] / std::conj(scales[column]);
            }
        }
    }

    std::vector<Index> antennas;
    std::vector<geometry::position> positions;
    Eigen::VectorXcd scales;    //!< that undo the whitening
    Eigen::VectorXd amplitudes; //!< of a plane wave
    Eigen::MatrixXcd covariance;
};

std::vector<signal> without_bearing(signal heard, std::string why)
{
    heard.bearing_deg = heard.bearing_sigma_deg = heard.bearing_echo_deg = std::nullopt;
    heard.bearing_aliases_deg.clear();
    heard.bearing_note = std::move(why);
    return {std::move(heard)};
}

signal
with_bearing(signal heard, const arrival& wave, const array_layout& layout, double wavelength)
{
    const bool is_sparse = layout.spacing() > wavelength / 2;
    if (wave.sigma > bearing_tuning::most_sigma_deg) {
        return without_bearing(heard, "too uncertain: too weak, or the array is too small")[0];
    }
    if (wave.aliases.size() > bearing_tuning::most_aliases) {
        return without_bearing(heard,
                               is_sparse
                                   ? "many bearings fit: the spacing is over half a wavelength"
                                   : "many bearings fit")[0];
    }
    heard.bearing_deg = wave.bearing;
    heard.bearing_sigma_deg = wave.sigma;
    heard.bearing_aliases_deg = wave.aliases;
    heard.bearing_note = is_sparse              ? "the spacing is over half a wavelength"
                         : wave.aliases.empty() ? ""
                                                : "other bearings fit as well";
    heard.bearing_echo_deg = wave.echo;
    if (wave.echo) {
        heard.bearing_note += heard.bearing_note.empty() ? "" : "; ";
        heard.bearing_note += "it has an echo, and this is the stronger path";
    }
    if (layout.is_line()) {
        heard.bearing_aliases_deg.push_back(layout.mirrored(wave.bearing));
        for (const double alias : wave.aliases) {
            heard.bearing_aliases_deg.push_back(layout.mirrored(alias));
        }
        heard.bearing_note += heard.bearing_note.empty() ? "" : "; ";
        heard.bearing_note += "a line cannot tell front from back";
    }
    return heard;
}

//! Gives each emitter its own covariance, and its share of the power.
void share_out(std::vector<signal>& emitters,
               const std::vector<arrival>& waves,
               const whitened_signal& whitened)
{
    const auto size = static_cast<Index>(emitters[0].noise.size());
    std::vector<double> powers;
    double total = 0;
    for (std::size_t each = 0; each < waves.size(); ++each) {
        Eigen::VectorXcf response = Eigen::VectorXcf::Zero(size);
        response(whitened.antennas) =
            waves[each].response.cwiseProduct(whitened.scales).cast<std::complex<float>>();
        Eigen::Map<Eigen::MatrixXcf>(emitters[each].covariance.data(), size, size) =
            response.lazyProduct(response.adjoint());
        powers.push_back(waves[each].response.cwiseProduct(whitened.scales).squaredNorm());
        total += powers.back();
    }
    for (std::size_t each = 0; each < waves.size(); ++each) {
        const double share_db = 10 * std::log10(std::max(powers[each] / total, 1e-12));
        emitters[each].power_db += share_db;
        if (auto& snr_db = emitters[each].snr_db) {
            *snr_db += share_db;
        }
    }
    std::sort(emitters.begin(), emitters.end(), [](const signal& a, const signal& b) {
        return a.power_db > b.power_db;
    });
}

std::string megahertz(double hertz)
{
    return join(std::round(hertz) / 1e6, " MHz");
}

} // namespace

direction_finder::direction_finder(kernel::geometry geometry,
                                   std::optional<array_calibration> calibration)
    : d_geometry(std::move(geometry)), d_calibration(std::move(calibration))
{
    if (d_calibration) {
        d_calibration->check(antennas());
    }
}

std::vector<signal> direction_finder::locate(const signal& heard) const
{
    const std::size_t size = antennas();
    if (heard.kind == signal_kind::artefact) {
        return without_bearing(heard, "the receiver made it");
    }
    if (!heard.center_hz || !(heard.frequency_hz > 0)) {
        return without_bearing(heard, "the centre frequency is unknown");
    }
    if (heard.covariance.size() != size * size || heard.noise.size() != size ||
        !(heard.snapshots > 0)) {
        return without_bearing(heard, "its covariance between the antennas was not measured");
    }
    complex_gains gains(size, 1.0);
    if (d_calibration) {
        gains = d_calibration->gains(heard.frequency_hz -
                                     d_calibration->center_hz.value_or(*heard.center_hz));
    }
    if (gains.empty()) {
        return without_bearing(heard, "the calibration does not cover its frequency");
    }

    const whitened_signal whitened(heard, d_geometry, gains);
    const array_layout layout(whitened.positions);
    const double wavelength = geometry::speed_of_light / heard.frequency_hz;
    if (layout.spacing() == 0 || !whitened.covariance.allFinite()) {
        return without_bearing(heard, "fewer than two antennas hear it");
    }
    if (layout.radius() > array_manifold::most_wavelengths * wavelength) {
        return without_bearing(heard, "the array is too many wavelengths wide");
    }
    const signal_subspace subspace(whitened.covariance, heard.snapshots);
    if (subspace.rank() == 0) {
        return without_bearing(heard, "too weak, or not coherent between the antennas");
    }
    const auto waves = fit_plane_waves(subspace, layout, wavelength, whitened.amplitudes);
    if (waves.empty()) {
        return without_bearing(heard, "it fits no direction: multipath, or a missing calibration");
    }

    std::vector<signal> emitters;
    emitters.reserve(waves.size());
    for (const auto& wave : waves) {
        emitters.push_back(with_bearing(heard, wave, layout, wavelength));
    }
    if (waves.size() > 1) {
        share_out(emitters, waves, whitened);
    }
    return emitters;
}

std::vector<std::string>
direction_finder::warnings(std::optional<double> center_hz, double rate_hz, bool retuned) const
{
    if (!center_hz || *center_hz + rate_hz / 2 <= 0) {
        return {"bearings need the wavelength, but the centre frequency is unknown: give --center, "
                "or a Centre in GRC"};
    }
    std::vector<std::string> found;
    const array_layout layout(d_geometry.positions());
    const double highest_hz = geometry::speed_of_light / (2 * layout.spacing());
    if (*center_hz + rate_hz / 2 > highest_hz) {
        found.push_back(join("above ",
                             megahertz(std::round(highest_hz / 1e5) * 1e5),
                             " the antennas' spacing is over half a wavelength, so several "
                             "bearings may fit one signal: move them closer together, and check "
                             "that the geometry is in metres"));
    }
    if (retuned) {
        found.emplace_back("the radio was retuned, which changes the phases between antennas "
                           "unless they share one oscillator: bearings may be wrong until you "
                           "calibrate again at this tuning");
    }
    if (!d_calibration) {
        return found;
    }
    const auto& offsets = d_calibration->offset_hz;
    const auto measured_at = d_calibration->center_hz;
    const double span = offsets.back() - offsets.front();
    const double leeway = 1e-4 * rate_hz; // a radio rounds the frequency and rate that it is given
    if (!measured_at) {
        found.emplace_back("the calibration does not say at which centre frequency it was made, "
                           "so it may not fit this tuning: give --center to 'gr_csl calibrate'");
    }
    if (std::abs(measured_at.value_or(*center_hz) - *center_hz) > leeway ||
        std::abs(span - rate_hz) > leeway) {
        // It leaves out the present tuning, or a sweep would be warned anew at every hop.
        found.push_back(join("the calibration does not fit this tuning: it was made",
                             measured_at ? " at " + megahertz(*measured_at) : "",
                             " with a rate of ",
                             std::round(span) / 1e6,
                             " MS/s. Signals outside that band get no bearing, and the others may "
                             "get a wrong one: calibrate again at this tuning"));
    }
    return found;
}

} // namespace gr::csl::kernel
