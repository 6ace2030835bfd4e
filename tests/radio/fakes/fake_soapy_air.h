// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Errors.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <mutex>
#include <random>
#include <thread>
#include <vector>

namespace fake {

inline double host_time()
{
    const auto since = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(since).count();
}

inline void rest(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

//! Samples are taken in real time, and reach the reader in whole blocks through a queue.
class air
{
public:
    using sample = std::complex<float>;

    double rate = 2.048e6;
    double tone = 0;
    double latency = 0;
    double overflow_at = HUGE_VAL;
    bool reports_overflow = true;
    long long block = 0;
    long long queue = 0;

    air() : d_noise(1 << 20)
    {
        std::normal_distribution<float> normal(0, 0.003F);
        for (sample& value : d_noise) {
            value = {normal(d_random), normal(d_random)};
        }
    }

    void begin()
    {
        d_began = host_time();
        d_read = 0;
    }

    //! Seconds of stream read so far.
    double elapsed() const { return d_read / rate; }

    void tune(double center, double delay)
    {
        const std::lock_guard guard(d_lock);
        d_tunings.emplace_back(host_time() + delay, center);
    }

    int read(void* const* buffers, size_t channels, size_t room, double timeout)
    {
        for (const double end = host_time() + timeout; delivered() <= d_read; rest(1e-3)) {
            if (host_time() > end) {
                return SOAPY_SDR_TIMEOUT;
            }
        }
        if (elapsed() > overflow_at) {
            overflow_at = HUGE_VAL;
            rest(0.4);
            return lose_queue();
        }
        if (delivered() - d_read > queue) {
            return lose_queue();
        }
        const auto count =
            std::min<long long>({static_cast<long long>(room), delivered() - d_read});
        for (long long done = 0; done < count; done += piece) {
            for (size_t channel = 0; channel < channels; ++channel) {
                fill(static_cast<sample*>(buffers[channel]) + done,
                     d_read + done,
                     std::min(piece, count - done));
            }
        }
        d_read += count;
        return static_cast<int>(count);
    }

private:
    static constexpr long long piece = 1024;

    long long delivered() const
    {
        return static_cast<long long>((host_time() - latency - d_began) * rate) / block * block;
    }

    int lose_queue()
    {
        d_read = delivered();
        return reports_overflow ? SOAPY_SDR_OVERFLOW : 0;
    }

    void fill(sample* out, long long first, long long count)
    {
        const std::lock_guard guard(d_lock);
        const auto tuning = std::find_if(d_tunings.rbegin(), d_tunings.rend(), [&](const auto& at) {
            return at.first <= d_began + first / rate;
        });
        const double cycles = (tone - tuning->second) / rate;
        const sample step = std::polar(1.0F, static_cast<float>(2 * M_PI * cycles));
        sample wave = std::polar(std::abs(cycles) < 0.5 ? 0.004F : 0.0F,
                                 static_cast<float>(2 * M_PI * std::fmod(cycles * first, 1)));
        const sample* noise = &d_noise[d_random() % (d_noise.size() - count)];
        for (long long i = 0; i < count; ++i, wave *= step) {
            out[i] = noise[i] + wave;
        }
    }

    std::mutex d_lock;
    std::mt19937 d_random;
    std::vector<sample> d_noise;
    std::vector<std::pair<double, double>> d_tunings{{-HUGE_VAL, 100e6}};
    double d_began = 0;
    long long d_read = 0;
};

} // namespace fake
