// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/math/fft.h"

#include <dlfcn.h>
#include <exception>

namespace gr::csl::kernel {

namespace {

// gr::fft starts FFTW's threads, where it has them. A plan made before that would leave the process
// unable to read GNU Radio's wisdom, and gr::fft would then overwrite it.
bool start_fftw_as_gnuradio_does()
{
    const auto start = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "fftwf_init_threads"));
    return start != nullptr && start() != 0;
}

//! Has gr::fft load the wisdom for a length, or measure and save it. Longer ones take seconds.
void gain_wisdom(int length)
{
    constexpr int longest = 4096;
    try {
        if (length <= longest) {
            const gr::fft::fft_complex_fwd measured(length);
        }
    } catch (const std::exception&) {
        return; // with no home folder to keep it in, an estimate will do
    }
}

} // namespace

forward_fft::forward_fft(int length, effort planning)
{
    if (planning == effort::measure) {
        gain_wisdom(length);
    }
    volk::vector<sample> in(length);
    volk::vector<sample> out(length);
    const std::lock_guard lock(gr::fft::planner::mutex());
    [[maybe_unused]] static const bool started = start_fftw_as_gnuradio_does();
    // FFTW prefers the wisdom that it has to an estimate.
    d_plan.reset(
        fftwf_plan_dft_1d(length, raw(in.data()), raw(out.data()), FFTW_FORWARD, FFTW_ESTIMATE),
        [](fftwf_plan plan) {
            const std::lock_guard lock(gr::fft::planner::mutex());
            fftwf_destroy_plan(plan);
        });
}

} // namespace gr::csl::kernel
