// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/recording/mapped_window.h"

#include <sys/mman.h>

#include <array>
#include <atomic>
#include <csignal>
#include <mutex>

namespace gr::csl::kernel {

//! What the signal handler knows of a window. It may take no lock, so the slots never move.
struct mapped_window::slot {
    std::atomic<bool> taken;
    std::atomic<bool> lost;
    std::atomic<std::uint8_t*> begin;
    std::atomic<std::size_t> size;
};

namespace {

constexpr std::uint64_t huge_page = 1 << 21;

std::array<mapped_window::slot, 256> slots;
struct sigaction earlier_action;

void on_bus_error(int number, siginfo_t* info, void* /*context*/)
{
    const auto* address = static_cast<const std::uint8_t*>(info->si_addr);
    for (mapped_window::slot& window : slots) {
        std::uint8_t* begin = window.begin;
        if (info->si_code > 0 && begin != nullptr && address >= begin &&
            address < begin + window.size &&
            mmap(begin, window.size, PROT_READ, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) ==
                begin) {
            window.lost = true;
            return;
        }
    }
    sigaction(number, &earlier_action, nullptr);
    static_cast<void>(raise(number));
}

mapped_window::slot* take_slot()
{
    static std::once_flag once;
    std::call_once(once, [] {
        struct sigaction action = {};
        action.sa_sigaction = on_bus_error;
        action.sa_flags = SA_SIGINFO;
        sigaction(SIGBUS, &action, &earlier_action);
    });
    for (mapped_window::slot& window : slots) {
        if (!window.taken.exchange(true)) {
            window.lost = false;
            return &window;
        }
    }
    return nullptr;
}

} // namespace

mapped_window::mapped_window(int descriptor) : d_descriptor(descriptor), d_slot(take_slot()) {}

mapped_window::~mapped_window()
{
    if (d_slot != nullptr) {
        unmap();
        d_slot->taken = false;
    }
}

const std::uint8_t* mapped_window::view(std::uint64_t offset, std::size_t size, std::size_t ahead)
{
    if (d_slot == nullptr) {
        return nullptr;
    }
    if (!holds(offset, size)) {
        unmap();
        d_offset = offset / huge_page * huge_page;
        const std::size_t length = offset - d_offset + size + ahead;
        void* begin = mmap(
            nullptr, length, PROT_READ, MAP_SHARED, d_descriptor, static_cast<off_t>(d_offset));
        if (begin == MAP_FAILED) {
            d_slot->taken = false;
            d_slot = nullptr;
            return nullptr;
        }
#ifdef MADV_POPULATE_READ
        // Huge pages map several times faster. A refusal of either costs only speed.
        madvise(begin, length, MADV_HUGEPAGE);
        madvise(begin, length, MADV_POPULATE_READ);
#endif
        d_slot->size = length;
        d_slot->begin = static_cast<std::uint8_t*>(begin);
    }
    return d_slot->begin + (offset - d_offset);
}

bool mapped_window::holds(std::uint64_t offset, std::size_t size) const
{
    return d_slot != nullptr && offset >= d_offset && offset + size <= d_offset + d_slot->size;
}

bool mapped_window::lost_pages() const
{
    return d_slot != nullptr && d_slot->lost;
}

void mapped_window::unmap()
{
    std::uint8_t* begin = d_slot->begin.exchange(nullptr);
    const std::size_t size = d_slot->size.exchange(0);
    if (begin != nullptr) {
        munmap(begin, size);
    }
}

} // namespace gr::csl::kernel
