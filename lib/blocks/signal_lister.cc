// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/signal_lister.h"

#include "blocks/signal_feed.h"
#include "report/detection_relay.h"
#include "report/signal_outlet.h"
#include "stream/keys.h"

#include <atomic>
#include <set>

namespace gr::csl {

namespace {

/*
 * GNU Radio tells a block's subscribers "done" before it calls that block's stop(), which is the
 * first that a sink learns of the stream's end. So the samples go to one block, and this other
 * one publishes, and is done only when every source of its results is.
 */
class signal_lister_impl : public signal_lister, public sample_taker
{
public:
    signal_lister_impl(const kernel::settings& settings, const finder_sptr& finder)
        : signal_lister("csl_signal_lister",
                        gr::io_signature::make(0, 0, 0),
                        gr::io_signature::make(0, 0, 0)),
          d_kernel(settings), d_outlet(*this), d_finder(finder), d_detections(settings.channels())
    {
        if (finder) {
            d_kernel.set_locator([finder](const auto& found) { return finder->locate(found); });
        }
        message_port_register_in(keys::reports());
        set_msg_handler(keys::reports(), [](const pmt::pmt_t& /*report*/) {});
        set_msg_handler(d_system, [this](const pmt::pmt_t& done) {
            if (pmt::is_pair(done) && pmt::eqv(pmt::cdr(done), pmt::from_long(1))) { // the detector
                d_detections.close();
            }
            if (++d_sources_done == (d_feed ? 2 : 1)) {
                finish();
                system_handler(pmt::cons(pmt::intern("done"), pmt::from_long(1)));
            }
        });
    }

    void take_samples_from(std::shared_ptr<guarded_block> feed) { d_feed = std::move(feed); }
    std::shared_ptr<guarded_block> sample_input() const override { return d_feed; }

    void set_receiver(const kernel::receiver& known) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_receiver(known);
    }

    void set_min_snr_db(std::optional<double> min_snr_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_min_snr_db(min_snr_db);
    }

    void set_signal_queue(report_queue::sptr queue) override
    {
        const std::lock_guard lock(d_mutex);
        d_outlet.set_queue(std::move(queue));
    }

    bool start() override
    {
        while (delete_head_nowait(d_system)) { // from a run that was stopped
        }
        d_sources_done = 0;
        const std::lock_guard lock(d_mutex);
        d_outlet.open();
        d_wanted = d_outlet.is_open();
        d_detections.open();
        return true;
    }

    bool stop() override
    {
        if (!d_feed) {
            finish();
        }
        return true;
    }

    bool wants_samples() override { return d_wanted; }

    void take(const period_reader::step& step,
              const period& when,
              const std::vector<const gr_complex*>& rows) override
    {
        std::unique_lock lock(d_mutex);
        if (step.starts) {
            d_kernel.begin_period(position(when));
        }
        d_kernel.add(rows, step.segments);
        lock.unlock();
        if (step.ends) {
            end_period(when, d_detections.wait_for(when));
        }
    }

    void samples_ended() override
    {
        finish();
        _post(d_system, pmt::cons(pmt::intern("done"), pmt::from_long(0)));
    }

    void observe(const period& when, std::int64_t samples, const kernel::detection& found)
    {
        warn_of_tuning(when);
        if (d_feed) {
            d_detections.put(when, d_wanted ? &found : nullptr);
        }
        if (d_feed || !d_wanted) {
            return;
        }
        std::unique_lock lock(d_mutex);
        d_kernel.begin_period(position(when));
        d_kernel.skip(samples);
        lock.unlock();
        end_period(when, found);
    }

private:
    static kernel::stream_position position(const period& when)
    {
        return {when.sample, when.time, when.rate, when.center, when.gaps};
    }

    void end_period(const period& when, const kernel::detection& found)
    {
        std::unique_lock lock(d_mutex);
        d_outlet.send(d_kernel.end_period(found, when.clipped != 0, d_outlet.wants_tracks()));
        lock.unlock();
        d_outlet.wait_for_subscribers();
    }

    void warn_of_tuning(const period& when)
    {
        if (!d_finder || (d_tuning && d_tuning->same_band(when))) {
            return;
        }
        const bool retuned = d_tuning && d_tuning->run == when.run;
        d_tuning = when;
        for (const std::string& warning : d_finder->warnings(when.center, when.rate, retuned)) {
            if (d_warned.insert(warning).second) {
                d_logger->warn("{:s}", warning);
            }
        }
    }

    void finish()
    {
        d_wanted = false;
        const std::lock_guard lock(d_mutex);
        try {
            if (d_outlet.is_open()) {
                d_outlet.send(d_kernel.finish());
            }
        } catch (const std::exception& fault) { // stop() runs inside a destructor
            d_logger->error("{:s}", fault.what());
        }
        d_outlet.close();
    }

    const pmt::pmt_t d_system = pmt::intern("system");
    std::mutex d_mutex;
    kernel::signal_lister d_kernel;
    signal_outlet d_outlet;
    std::shared_ptr<guarded_block> d_feed;
    finder_sptr d_finder;
    std::optional<period> d_tuning;
    std::set<std::string> d_warned;
    detection_relay d_detections;
    std::atomic<bool> d_wanted{false};
    int d_sources_done = 0;
};

} // namespace

signal_lister::sptr signal_lister::make(const kernel::settings& settings,
                                        const std::shared_ptr<detector>& source,
                                        bool from_samples,
                                        const finder_sptr& finder)
{
    auto lister = gnuradio::make_block_sptr<signal_lister_impl>(settings, finder);
    if (from_samples) {
        lister->take_samples_from(make_signal_feed(settings, lister));
    }
    source->set_observer([weak = std::weak_ptr(lister)](
                             const period& when, std::int64_t samples, const auto& found) {
        if (const auto alive = weak.lock()) {
            alive->observe(when, samples, found);
        }
    });
    return lister;
}

bool signal_lister::feeds(const std::string& block)
{
    return signal_outlet::feeds(block);
}

} // namespace gr::csl
