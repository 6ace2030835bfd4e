// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::csl::kernel {

//! Keeps OpenBLAS to one thread while any of these lives, then gives back the user's setting. Each
//! block has a thread already, and a pool that spins for their small products starves them.
class one_blas_thread
{
public:
    one_blas_thread();
    ~one_blas_thread();
    one_blas_thread(const one_blas_thread&) = delete;
    one_blas_thread& operator=(const one_blas_thread&) = delete;
};

} // namespace gr::csl::kernel
