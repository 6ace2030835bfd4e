// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>

#include <string>
#include <utility>

namespace gr::csl::kernel {

enum class scm_method : std::uint8_t { mcslsacc, mcslacc, vcslacc, tmacsl, tsacsl };

CSL_API std::string method_name(scm_method method);

inline bool has_antenna(std::uint64_t bits, int antenna)
{
    return ((bits >> antenna) & 1U) != 0;
}

//! What a user may choose. An unset sub-array or shift is chosen to suit the array.
struct scm_options {
    std::string method = "mcslsacc";
    std::optional<std::pair<int, int>> subarray; //!< first and last antenna, numbered from 0
    std::optional<int> shift;
    double forgetting = 0;      //!< the weight that a period keeps in the next one's SCM
    bool exact_paper = false;   //!< none of the refinements that real receivers need
    bool blank_impulses = true; //!< one of those refinements, which also erases very short pulses
};

//! Which antennas a method correlates: each of first..last with the one at each shift from it.
struct CSL_API pairing {
    static constexpr int max_dimension = 4096;

    //! \throws std::invalid_argument naming what is impossible
    pairing(const settings& sizes, const scm_options& options);

    int count() const { return last - first + 1; }
    bool stacked() const { return method == scm_method::vcslacc; }
    bool hermitian() const { return shifts.front() == 0; }
    bool uses(int antenna) const;
    //! The pairs left when the antennas whose bits are set are dead.
    int live_pairs(std::uint64_t dead) const;

    scm_method method;
    int first = 0;
    int last = 0;
    std::vector<int> shifts;
    int dimension = 0; //!< rows of the SCM, and columns
};

} // namespace gr::csl::kernel
