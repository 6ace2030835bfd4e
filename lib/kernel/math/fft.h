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
//! needs no copy, and threads may share it.
class forward_fft
{
public:
    //! A measured plan is timed once on a machine, and kept in GNU Radio's wisdom file.
    enum class effort { estimate, measure };

    //! Measuring repays only the long periods that fast radios have.
    static effort effort_for(std::int64_t period_samples)
    {
        return period_samples >= (1 << 15) ? effort::measure : effort::estimate;
    }

    explicit forward_fft(int length, effort planning = effort::estimate);

    void operator()(sample* in, sample* out) const
    {
        fftwf_execute_dft(d_plan.get(), raw(in), raw(out));
    }

private:
    static fftwf_complex* raw(sample* values) { return reinterpret_cast<fftwf_complex*>(values); }

    std::shared_ptr<fftwf_plan_s> d_plan;
};

} // namespace gr::csl::kernel
