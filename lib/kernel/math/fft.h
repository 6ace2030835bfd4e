// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/kernel/settings.h>
#include <gnuradio/fft/fft.h>

#include <fftw3.h>
#include <memory>
#include <mutex>
#include <volk/volk_alloc.hh>

namespace gr::csl::kernel {

//! A forward FFT between the caller's arrays, which must be 16-byte aligned. Unlike gr::fft it
//! times no plans, so it starts at once and rounds alike in every run. Threads may share it.
class forward_fft
{
public:
    explicit forward_fft(int length)
    {
        volk::vector<sample> in(length);
        volk::vector<sample> out(length);
        const std::lock_guard lock(gr::fft::planner::mutex());
        d_plan.reset(
            fftwf_plan_dft_1d(length, raw(in.data()), raw(out.data()), FFTW_FORWARD, FFTW_ESTIMATE),
            [](fftwf_plan plan) {
                const std::lock_guard lock(gr::fft::planner::mutex());
                fftwf_destroy_plan(plan);
            });
    }

    void operator()(sample* in, sample* out) const
    {
        fftwf_execute_dft(d_plan.get(), raw(in), raw(out));
    }

private:
    static fftwf_complex* raw(sample* values) { return reinterpret_cast<fftwf_complex*>(values); }

    std::shared_ptr<fftwf_plan_s> d_plan;
};

} // namespace gr::csl::kernel
