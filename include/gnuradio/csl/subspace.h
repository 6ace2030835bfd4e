// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/subspace.h>

namespace gr::csl {

/*!
 * \brief Learns the signal subspace of each SCM from an scm_accumulator.
 *
 * Outputs: 0 the clean sub-samples; optionally 1 a vector of the P largest singular values, and 2
 * the cleaned SCM. On each, a period's first item has a tag "rank".
 */
class CSL_API subspace : public guarded_block
{
public:
    using sptr = std::shared_ptr<subspace>;

    static sptr make(const kernel::settings& settings,
                     const kernel::subspace_options& options = {});

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
