// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/pairing.h>

namespace gr::csl::kernel {

//! What fixes the singular values that white noise would give an SCM.
struct scm_noise {
    int dimension = 0;     //!< without the rows or columns of dead antennas
    double pairs = 1;      //!< antenna pairs summed in each entry
    double overlap = 0;    //!< share of the rows whose antenna is also among the columns
    double snapshots = 1;  //!< equal, independent terms that would give an entry its variance
    double directions = 1; //!< the same for the largest singular value; never more than snapshots
};

//! What a stage of the paper's chain tells the next about a period, beside the numbers.
struct period_facts {
    scm_method method = scm_method::mcslsacc;
    bool exact_paper = false;
    bool valid = true;         //!< false when NaN or Inf spoiled the period
    std::uint64_t dead = 0;    //!< bit m is set if antenna m is dead
    bool unpaired = false;     //!< no live pair was left, so the SCM is an auto-correlation
    int dimension = 0;         //!< of the SCM
    double scale = 1;          //!< true values over those held; 1 unless they would not fit a float
    double power = 0;          //!< of a sub-sample, mean over the live antennas
    double periodic_power = 0; //!< the part that repeats in every segment, if DC was removed
    int impulses = 0;          //!< how many were blanked
    std::uint64_t sketched = 0; //!< bit m is set if antenna m is in the sketch
    scm_noise noise;
    bool as_printed = false; //!< set by the subspace stage: the recovery is the paper's own
    int rank = 0;            //!< likewise
    double noise_power = 0;  //!< likewise: the part of `power` that is noise
};

//! An SCM, or the clean sub-samples made from it, column after column.
struct period_matrix {
    period_facts facts;
    std::vector<sample> values;
    //! For measuring levels: up to 64 columns of P for each antenna, with the covariances of the
    //! period's segments over `facts.power`. Empty where the paper is followed as printed.
    std::vector<sample> sketch;
};

} // namespace gr::csl::kernel
