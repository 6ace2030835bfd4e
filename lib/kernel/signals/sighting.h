// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::csl::kernel::listing {

//! A transmission as a tracker measured it within one stretch: samples with no gap or retune.
struct sighting {
    std::uint64_t id = 0;
    std::int64_t start = 0; //!< samples from the start of the stretch
    std::int64_t end = 0;
    bool from_start = false; //!< it was on when the stretch began
    bool to_end = false;     //!< and when it ended
    bool is_lasting = false; //!< the detector saw it clearly, period after period

    double frequency = 0;  //!< cycles per sample
    double bandwidth = 0;  //!< likewise
    double resolution = 0; //!< likewise: of the grid that it was measured on
    bool is_fine = false;  //!< that grid is finer than the channels
    double time_step = 0;  //!< samples, likewise

    double power = 0; //!< less the noise
    double noise = 0; //!< in its bandwidth; 0 if unknown
    bool in_dbm = false;
    std::string cause; //!< set if the tracker knows it for an artefact

    std::vector<std::complex<float>> covariance;
    std::vector<float> noises;
    double snapshots = 0;

    double length() const { return static_cast<double>(end - start); }
};

//! Gives the numbers that signals keep from their first sighting on.
class id_source
{
public:
    std::uint64_t next() { return d_next++; }

private:
    std::uint64_t d_next = 0;
};

} // namespace gr::csl::kernel::listing
