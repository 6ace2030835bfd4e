// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace gr::csl::kernel {

template <typename... Parts>
std::string join(const Parts&... parts)
{
    std::ostringstream text;
    text.precision(12);
    (text << ... << parts);
    return text.str();
}

//! Refuses a setting, with the parts joined as the cause.
template <typename... Parts>
void require(bool holds, const Parts&... parts)
{
    if (!holds) {
        throw std::invalid_argument(join(parts...));
    }
}

} // namespace gr::csl::kernel
