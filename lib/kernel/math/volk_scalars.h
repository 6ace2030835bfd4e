// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk.h>

// VOLK 3.1 takes a complex scalar by its address, under new names.
namespace gr::csl::kernel {

inline void scale_by(lv_32fc_t factor, lv_32fc_t* values, unsigned int count)
{
#if 100 * VOLK_VERSION_MAJOR + VOLK_VERSION_MINOR >= 301
    volk_32fc_s32fc_multiply2_32fc(values, values, &factor, count);
#else
    volk_32fc_s32fc_multiply_32fc(values, values, factor, count);
#endif
}

//! Adds the conjugates of the values, times a factor.
inline void
add_conjugates(const lv_32fc_t* values, lv_32fc_t factor, lv_32fc_t* sums, unsigned int count)
{
#if 100 * VOLK_VERSION_MAJOR + VOLK_VERSION_MINOR >= 301
    volk_32fc_x2_s32fc_multiply_conjugate_add2_32fc(sums, sums, values, &factor, count);
#else
    volk_32fc_x2_s32fc_multiply_conjugate_add_32fc(sums, sums, values, factor, count);
#endif
}

} // namespace gr::csl::kernel
