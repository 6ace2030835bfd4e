// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/one_blas_thread.h"

#include <cblas.h>
#include <mutex>

namespace gr::csl::kernel {

namespace {

// OpenBLAS has one setting for the whole process.
struct shared_setting {
    std::mutex mutex;
    int holders = 0;
    int users_threads = 1;
};

shared_setting& setting()
{
    static shared_setting shared;
    return shared;
}

} // namespace

one_blas_thread::one_blas_thread()
{
    shared_setting& shared = setting();
    const std::lock_guard lock(shared.mutex);
    if (shared.holders++ == 0) {
        shared.users_threads = openblas_get_num_threads();
        openblas_set_num_threads(1);
    }
}

one_blas_thread::~one_blas_thread()
{
    shared_setting& shared = setting();
    const std::lock_guard lock(shared.mutex);
    if (--shared.holders == 0 && openblas_get_num_threads() == 1) {
        openblas_set_num_threads(shared.users_threads);
    }
}

} // namespace gr::csl::kernel
