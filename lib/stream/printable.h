// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::csl {

//! For the log: a file's name may hold control characters, which a terminal would obey.
inline std::string printable(const std::string& text)
{
    constexpr const char* hex = "0123456789abcdef";
    std::string shown;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const auto next = static_cast<unsigned char>(text[i + 1]);
        const bool is_c1 = text[i] == '\xc2' && next >= 0x80 && next < 0xa0;
        const auto code = static_cast<unsigned char>(text[is_c1 ? ++i : i]);
        if (is_c1 || code < ' ' || code == 0x7f) {
            shown += {'\\', 'x', hex[code / 16], hex[code % 16]};
        } else {
            shown += text[i];
        }
    }
    return shown;
}

} // namespace gr::csl
