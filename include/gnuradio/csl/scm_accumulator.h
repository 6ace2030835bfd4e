// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/pairing.h>

namespace gr::csl {

//! Sub-samples in, one stream per antenna; each whole period's SCM out, column after column.
class CSL_API scm_accumulator : public guarded_block
{
public:
    using sptr = std::shared_ptr<scm_accumulator>;

    static sptr make(const kernel::settings& settings, const kernel::scm_options& options = {});

protected:
    using guarded_block::guarded_block;
};

} // namespace gr::csl
