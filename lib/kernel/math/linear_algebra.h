// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Eigen is the notation; its large products go to BLAS, and decompositions go to LAPACK.
#include <complex>
#define LAPACK_COMPLEX_CPP
#define HAVE_LAPACK_CONFIG_H
#include <Eigen/Core>
#include <cblas.h>
#include <lapacke.h>
#include <stdexcept>
#include <string>

namespace gr::csl::kernel {

using Eigen::Index;

constexpr double pi = 3.14159265358979323846;

//! \throws std::runtime_error unless a LAPACK routine's status says that it succeeded
inline void check_lapack(lapack_int status, const char* routine)
{
    if (status != 0) {
        throw std::runtime_error(std::string("LAPACK's ") + routine + " failed with status " +
                                 std::to_string(status));
    }
}

} // namespace gr::csl::kernel
