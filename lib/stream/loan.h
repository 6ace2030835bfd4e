// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <functional>
#include <vector>

namespace gr::csl {

/*!
 * \brief A whole period that lies in a file's own pages, and not in the stream's buffers.
 *
 * Copying it from core to core would cost more than its transform. It travels as the tag `csl_loan`
 * on the period's first item, and only from the command line's source to its array detector.
 */
struct loan {
    std::vector<const gr_complex*> rows;
    std::function<void()> check; //!< keeps the pages, and throws if the file has lost them
};

} // namespace gr::csl
