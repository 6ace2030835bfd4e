// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Eigen is the notation; its large products go to BLAS, and decompositions go to LAPACK.
#include <complex>
#define LAPACK_COMPLEX_CPP
#define HAVE_LAPACK_CONFIG_H
#include <Eigen/Core>
#include <cblas.h>
#include <lapacke.h>

namespace gr::csl::kernel {

using Eigen::Index;

constexpr double pi = 3.14159265358979323846;

//! The scheduler already gives each block a thread; BLAS threads would fight it for the cores.
inline void use_one_blas_thread()
{
    openblas_set_num_threads(1);
}

} // namespace gr::csl::kernel
