// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/period_matrix.h>

#include <memory>

namespace gr::csl::kernel {

class partial_svd;

struct subspace_options {
    std::optional<int> rank;        //!< found from the data if unset
    std::string recovery = "basis"; //!< "basis" for U diag(lambda), "paper" for U lambda
};

//! Learns the signal subspace of an SCM. Results last until the next call of learn().
class CSL_API subspace
{
public:
    //! \throws std::invalid_argument naming what is impossible
    explicit subspace(const kernel::settings& settings, const subspace_options& options = {});
    ~subspace();

    /*!
     * The clean sub-samples, in columns of P. With an estimated rank they hold a few vectors beyond
     * it, so that a detector can score every channel even when the rank is zero.
     */
    const period_matrix& learn(const period_matrix& scm);
    //! The P largest, in descending order. Of an SCM above 256 rows only the leading ones are
    //! found, unless the paper is followed exactly; the rest are zero.
    const std::vector<float>& singular_values() const { return d_singular_values; }
    //! The projection of the SCM that learn() was last given onto its signal subspace.
    const period_matrix& clean(const period_matrix& scm);

private:
    void decompose(const period_matrix& scm);
    int vectors_to_pass(const period_facts& facts) const;

    int d_subsamples;
    int d_spare_vectors;
    std::optional<int> d_rank;
    bool d_sums_vectors;
    std::unique_ptr<partial_svd> d_svd;
    std::vector<float> d_singular_values;
    std::vector<sample> d_coordinates;
    period_matrix d_subsamples_out;
    period_matrix d_clean;
};

} // namespace gr::csl::kernel
