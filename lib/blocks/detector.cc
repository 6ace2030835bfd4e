// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/detector.h>

#include "blocks/vector_output.h"
#include "report/report.h"
#include "report/subscriber_pace.h"
#include "stream/keys.h"

#include <algorithm>
#include <utility>

namespace gr::csl {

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
    explicit state(kernel::settings sizes) : settings(std::move(sizes)) {}

    const kernel::settings settings;

    std::mutex mutex; // guards what the setters write: the next four
    kernel::decision_rule rule;
    std::optional<kernel::receiver> new_receiver;
    report_queue::sptr queue;
    observer watch;

    kernel::receiver receiver;
    report latest;
    std::vector<std::string> logged;
    subscriber_pace pace;
};

detector::detector(const std::string& name,
                   gr::io_signature::sptr inputs,
                   const kernel::settings& settings,
                   const kernel::decision_rule& rule)
    : guarded_block(name,
                    std::move(inputs),
                    gr::io_signature::make(
                        0, vector_outputs, settings.channels() * static_cast<int>(sizeof(float)))),
      d_delivery(std::make_unique<state>(settings))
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

kernel::decision_rule detector::rule() const
{
    const std::lock_guard lock(d_delivery->mutex);
    return d_delivery->rule;
}

void detector::take_changes()
{
    std::unique_lock lock(d_delivery->mutex);
    auto changed = std::exchange(d_delivery->new_receiver, std::nullopt);
    lock.unlock();
    if (changed) {
        d_delivery->receiver = std::move(*changed);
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
    latest.fill(d_delivery->settings, d_delivery->receiver, when, method, found);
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
    d_delivery->pace.wait(*this, keys::reports());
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
