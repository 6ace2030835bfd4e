// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/detector.h>

#include "blocks/vector_output.h"
#include "stream/keys.h"
#include "stream/report.h"
#include "stream/signal_outlet.h"
#include "stream/subscriber_pace.h"

#include <algorithm>
#include <utility>

namespace gr::csl {

namespace {

//! What is found in sub-samples that do not fit their sampler lies anywhere but where it seems.
kernel::detection without_ghosts(const kernel::detection& found, const period& when)
{
    kernel::detection blank;
    blank.clear(static_cast<int>(found.score.size()));
    blank.threshold = found.threshold;
    blank.floor_db = blank.snr_db = found.snr_db.empty() ? found.snr_db : blank.power_db;
    switch (when.agreement) {
    case period::fit::unknown_offset:
        blank.distrust_floor("no signal has yet shown where the sampler's chips start, so every "
                             "channel is unknown: state --sampler-offset, or lengthen the period");
        break;
    case period::fit::wrong_offset:
        blank.distrust_floor(
            "the sub-samples do not fit the sampler at this offset, so every channel is unknown: "
            "they fit another, which --sampler-offset auto finds");
        break;
    default:
        blank.distrust_floor(
            "the sub-samples do not fit the sampler, so every channel is unknown: check its chips, "
            "taps and order of branches, and the number of antennas");
    }
    return blank;
}

} // namespace

namespace {

constexpr int vector_outputs = 3;

void write_occupancy(const kernel::detection& found, float* values)
{
    constexpr float unknown = 0.5F;
    std::fill_n(values, found.score.size(), found.overloaded || !found.valid ? unknown : 0.0F);
    for (const int channel : found.unknown) {
        values[channel] = unknown;
    }
    for (const int channel : found.occupied) {
        values[channel] = 1.0F;
    }
}

void write_vectors(const kernel::detection& found, gr_vector_void_star& outputs, int room)
{
    const auto output = [&](std::size_t port) { return static_cast<float*>(outputs[port]); };
    if (!outputs.empty()) {
        std::copy(found.score.begin(), found.score.end(), output(0));
    }
    if (outputs.size() > 1) {
        std::copy(found.power_db.begin(), found.power_db.end(), output(1));
    }
    if (outputs.size() > 2) {
        write_occupancy(found, output(2));
    }
    for (void* items : outputs) {
        echo_for_vector_sink(items, static_cast<int>(found.score.size()), room);
    }
}

} // namespace

struct detector::state {
    state(kernel::settings sizes, gr::block& block)
        : settings(std::move(sizes)), lister(settings), outlet(block)
    {
    }

    const kernel::settings settings;

    std::mutex mutex; // guards what the setters write: up to the blank line
    kernel::decision_rule rule;
    std::optional<kernel::receiver> new_receiver;
    report_queue::sptr queue;
    observer watch;
    std::optional<double> hang;
    std::optional<double> min_snr_db;
    std::shared_ptr<kernel::direction_finder> next_finder;
    report_queue::sptr signal_queue;
    bool queues_events = false;
    kernel::channel_list names;
    std::shared_ptr<kernel::array_path> path;

    kernel::receiver receiver;
    report latest;
    std::vector<std::string> logged;
    subscriber_pace pace;
    kernel::signal_lister lister;
    signal_outlet outlet;
    std::shared_ptr<kernel::direction_finder> finder;
    std::optional<period> tuning;
    bool is_fed = false; // by the kernel, in the period under way
};

detector::detector(const std::string& name,
                   gr::io_signature::sptr inputs,
                   const kernel::settings& settings,
                   const kernel::decision_rule& rule)
    : guarded_block(name,
                    std::move(inputs),
                    gr::io_signature::make(
                        0, vector_outputs, settings.channels() * static_cast<int>(sizeof(float)))),
      d_delivery(std::make_unique<state>(settings, *this))
{
    rule.check();
    d_delivery->rule = rule;
    message_port_register_out(keys::reports());
}

detector::~detector() = default;

void detector::set_pfa(double pfa)
{
    kernel::decision_rule{pfa, std::nullopt}.check();
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->rule.pfa = pfa;
}

void detector::set_threshold(std::optional<double> threshold)
{
    const std::lock_guard lock(d_delivery->mutex);
    kernel::decision_rule{d_delivery->rule.pfa, threshold}.check();
    d_delivery->rule.threshold = threshold;
}

void detector::set_receiver(const kernel::receiver& receiver)
{
    receiver.check(d_delivery->settings);
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->new_receiver = receiver;
}

void detector::set_report_queue(report_queue::sptr queue)
{
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->queue = std::move(queue);
}

void detector::set_observer(observer watch)
{
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->watch = std::move(watch);
}

void detector::set_hang(std::optional<double> hang)
{
    kernel::signal_lister::check_hang(hang);
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->hang = hang;
}

void detector::set_least_listed_snr_db(std::optional<double> min_snr_db)
{
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->min_snr_db = min_snr_db;
}

void detector::set_direction_finder(std::shared_ptr<kernel::direction_finder> finder)
{
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->next_finder = std::move(finder);
}

void detector::set_signal_queue(report_queue::sptr queue, bool with_events)
{
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->signal_queue = std::move(queue);
    d_delivery->queues_events = with_events;
}

void detector::set_channel_list(kernel::channel_list names)
{
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->names = std::move(names);
}

void detector::set_array_path(std::shared_ptr<kernel::array_path> path)
{
    const std::lock_guard lock(d_delivery->mutex);
    d_delivery->path = std::move(path);
}

bool detector::start()
{
    state& self = *d_delivery;
    const std::lock_guard lock(self.mutex);
    self.finder = self.next_finder;
    self.lister.set_locator(nullptr);
    if (self.finder) {
        self.lister.set_locator(
            [finder = self.finder](const auto& it) { return finder->locate(it); });
    }
    self.outlet.set_queue(self.signal_queue, self.queues_events);
    self.outlet.set_names(self.names);
    self.outlet.set_path(self.path);
    self.outlet.open();
    return guarded_block::start();
}

bool detector::stop()
{
    guarded_block::stop();
    guard([this] { end_run(); }); // the flowgraph was stopped, or the block has failed
    d_delivery->outlet.close();
    return true;
}

void detector::end_run()
{
    if (d_delivery->outlet.is_open()) {
        d_delivery->outlet.send(d_delivery->lister.finish());
        d_delivery->outlet.close();
    }
}

kernel::decision_rule detector::rule() const
{
    const std::lock_guard lock(d_delivery->mutex);
    return d_delivery->rule;
}

void detector::take_changes()
{
    std::unique_lock lock(d_delivery->mutex);
    auto changed = std::exchange(d_delivery->new_receiver, std::nullopt);
    d_delivery->lister.set_hang(d_delivery->hang);
    d_delivery->lister.set_min_snr_db(d_delivery->min_snr_db);
    lock.unlock();
    if (changed) {
        d_delivery->receiver = std::move(*changed);
        d_delivery->lister.set_receiver(d_delivery->receiver);
        use_receiver(d_delivery->receiver);
    }
}

void detector::publish(const period& when,
                       const std::string& method,
                       const kernel::detection& found,
                       gr_vector_void_star& output_items,
                       int room)
{
    std::unique_lock lock(d_delivery->mutex);
    const report_queue::sptr queue = d_delivery->queue;
    const observer watch = d_delivery->watch;
    lock.unlock();

    report& latest = d_delivery->latest;
    const kernel::settings& settings = d_delivery->settings;
    if (when.agreement == period::fit::good || !found.valid) {
        latest.fill(settings, d_delivery->receiver, when, method, found);
    } else {
        latest.fill(settings, d_delivery->receiver, when, method, without_ghosts(found, when));
    }
    if (watch) {
        watch(when, static_cast<std::int64_t>(latest.samples), latest);
    }
    write_vectors(latest, output_items, room);

    const pmt::pmt_t message = latest.to_pmt();
    message_port_pub(keys::reports(), message);
    if (queue) {
        queue->push(message); // its reader shows the warnings
    } else {
        log_new(latest.warnings);
    }
    list_signals(when);
    d_delivery->pace.wait(*this, keys::reports());
}

kernel::signal_lister* detector::begin_listing(const period& when)
{
    state& self = *d_delivery;
    self.is_fed = self.outlet.is_open();
    if (self.is_fed) {
        self.lister.begin_period(when.position());
    }
    return self.is_fed ? &self.lister : nullptr;
}

void detector::list_signals(const period& when)
{
    state& self = *d_delivery;
    if (self.finder && !(self.tuning && self.tuning->same_band(when))) {
        const bool retuned = self.tuning && self.tuning->run == when.run;
        self.tuning = when;
        log_new(self.finder->warnings(when.center, when.rate, retuned));
    }
    if (!self.outlet.is_open()) {
        return;
    }
    if (!self.is_fed) {
        begin_listing(when)->skip(static_cast<std::int64_t>(self.latest.samples));
    }
    self.is_fed = false;
    self.outlet.send(
        self.lister.end_period(self.latest, when.clipped != 0, self.outlet.wants_tracks()));
    self.outlet.wait_for_subscribers();
}

void detector::log_new(const std::vector<std::string>& warnings)
{
    std::vector<std::string>& logged = d_delivery->logged;
    for (const std::string& warning : warnings) {
        if (std::find(logged.begin(), logged.end(), warning) == logged.end()) {
            d_logger->warn("{:s}", warning);
            logged.push_back(warning);
        }
    }
}

} // namespace gr::csl
