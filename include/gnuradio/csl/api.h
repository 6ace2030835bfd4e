// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_csl_EXPORTS
#define CSL_API __GR_ATTR_EXPORT
#else
#define CSL_API __GR_ATTR_IMPORT
#endif
