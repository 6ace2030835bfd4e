// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <vector>

namespace gr::csl::kernel {

//! The value that this share of the others lie below. Reorders them.
inline double quantile(std::vector<double>& values, double share)
{
    const auto rank =
        values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
    std::nth_element(values.begin(), rank, values.end());
    return *rank;
}

inline double median(std::vector<double>& values)
{
    return quantile(values, 0.5);
}

} // namespace gr::csl::kernel
