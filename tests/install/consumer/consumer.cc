// SPDX-License-Identifier: GPL-3.0-or-later
#include "all_headers.h"

#include <iostream>

int main()
{
    gr::csl::kernel::settings_options options;
    options.antennas = 3;
    options.segment_length = 512;
    options.compression = 4;
    const gr::csl::kernel::settings settings(options);
    const auto block = gr::csl::random_demodulator::make(settings);
    std::cout << block->input_signature()->max_streams() << ' ' << settings.subsamples() << '\n';
}
