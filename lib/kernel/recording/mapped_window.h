// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::csl::kernel {

//! A moving view of a file's pages, which saves copying them. Touching a page that the file has
//! lost would kill the process with SIGBUS; here it reads as zeros, and lost_pages() tells.
class mapped_window
{
public:
    explicit mapped_window(int descriptor);
    mapped_window(const mapped_window&) = delete;
    mapped_window& operator=(const mapped_window&) = delete;
    ~mapped_window();

    /*!
     * \param ahead how many bytes to map beyond these, for the next calls
     * \return bytes that last until the next call, or null if the file cannot be mapped
     */
    const std::uint8_t* view(std::uint64_t offset, std::size_t size, std::size_t ahead);
    //! Whether view() would not have to move.
    bool holds(std::uint64_t offset, std::size_t size) const;
    bool lost_pages() const;

    struct slot;

private:
    void unmap();

    int d_descriptor;
    slot* d_slot; // null once mapping has failed
    std::uint64_t d_offset = 0;
};

} // namespace gr::csl::kernel
