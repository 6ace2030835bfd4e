// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/host_stamper.h"

#include "stream/arrival_clock.h"
#include "stream/tag_follower.h"
#include "stream/usrp_messages.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <optional>
#include <utility>

namespace gr::csl {

namespace {

// Seconds by which the count may fall behind the host before that is called a gap. Some drivers
// lose samples silently, and a crystal 100 ppm slow takes 40 minutes to come to this.
constexpr double most_behind = 0.25;

double unix_time()
{
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

io_signature::sptr ports(int antennas)
{
    return io_signature::make(antennas, antennas, sizeof(gr_complex));
}

class host_stamper_impl : public host_stamper
{
public:
    explicit host_stamper_impl(const options& given)
        : host_stamper("csl_host_stamper", ports(given.antennas), ports(given.antennas)),
          d_options(given), d_clock(given.rate), d_center(given.center)
    {
        reserve_outputs(*this, 1 << 17);
        message_port_register_in(usrp::command_port());
        set_msg_handler(usrp::command_port(), [this](const pmt::pmt_t& message) {
            try {
                d_options.obey(message);
            } catch (const std::exception& fault) {
                d_logger->error("ignored {:s}: {:s}", pmt::write_string(message), fault.what());
            }
        });
    }

    void hold() override
    {
        const std::lock_guard lock(d_mutex);
        d_held = true;
    }

    void release(double center) override
    {
        const std::lock_guard lock(d_mutex);
        d_held = false;
        d_center = center;
        if (d_has_started) {
            d_retuned_at = usrp::host_time();
        }
    }

    void tag() override
    {
        const std::lock_guard lock(d_mutex);
        d_tag_next = true;
    }

    std::uint64_t received() const override { return d_received; }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_has_started = true;
        return host_stamper::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

private:
    void begin_run() override
    {
        d_clock = arrival_clock(d_options.rate);
        d_first_unread_tag = 0;
        d_is_broken = true;
        d_tagged_time = -HUGE_VAL;
        d_stale_until = d_options.settle_time * d_options.rate; // a tuner's first samples are poor
        d_fresh_at = HUGE_VAL;
    }

    int process(int noutput_items,
                gr_vector_int& ninput_items,
                gr_vector_const_void_star& input_items,
                gr_vector_void_star& output_items) override
    {
        const std::lock_guard lock(d_mutex);
        const std::uint64_t head = nitems_read(0);
        const std::uint64_t end =
            head + *std::min_element(ninput_items.begin(), ninput_items.end());
        const int unbroken = samples_to_next_loss(head, end);
        d_clock.observe(usrp::host_time(), end);
        d_received = end;

        if (const auto stale = std::min<double>(stale_samples(head, end), unbroken); stale > 0) {
            d_is_broken = true;
            consume_each(static_cast<int>(stale));
            return 0;
        }
        stamp(head);
        const int count = std::min(unbroken, noutput_items);
        pass_samples(input_items, output_items, count);
        consume_each(count);
        d_passed += count;
        return count;
    }

    //! gr-soapy repeats its tags after an overflow. Those of a retune fall among stale samples.
    int samples_to_next_loss(std::uint64_t head, std::uint64_t end)
    {
        get_tags_in_range(d_tags, 0, head, end, keys::rx_rate());
        for (const tag_t& tag : d_tags) {
            if (tag.offset > head) {
                end = std::min(end, tag.offset);
            } else if (head >= d_first_unread_tag) {
                d_first_unread_tag = head + 1;
                d_clock.note_loss();
                d_is_broken = true;
            }
        }
        return static_cast<int>(end - head);
    }

    //! Stale samples end where the clock says so, or else after all that the queue can hold.
    double stale_samples(std::uint64_t head, std::uint64_t end)
    {
        if (const auto retuned_at = std::exchange(d_retuned_at, std::nullopt)) {
            d_fresh_at = *retuned_at + d_options.settle_time;
            d_stale_until =
                static_cast<double>(end) + d_options.queue + d_options.settle_time * d_options.rate;
        }
        if (d_held) {
            return HUGE_VAL;
        }
        const double fresh = std::ceil(std::min(d_stale_until, d_clock.first_after(d_fresh_at)));
        const double stale = fresh - static_cast<double>(head);
        d_stale_until = stale > 0 ? d_stale_until : 0;
        return stale;
    }

    void stamp(std::uint64_t head)
    {
        const double counted = d_tagged_time + static_cast<double>(d_passed) / d_options.rate;
        const double seen = (unix_time() - d_origin) + (d_clock.time_of(head) - usrp::host_time());
        d_is_broken = d_is_broken || (d_clock.has_caught_up() && seen - counted > most_behind);
        if (!d_is_broken && !d_tag_next) {
            return;
        }
        // A break must show as a step forward in time, whatever the guess.
        d_tagged_time = d_is_broken ? std::max(seen, counted + 1 / d_options.rate) : counted;
        d_passed = 0;
        d_is_broken = d_tag_next = false;
        const auto time = usrp::command_time(d_origin, d_tagged_time);
        for (int port = 0; port < d_options.antennas; ++port) {
            for (const tag_t& tag :
                 usrp::tag_set(nitems_written(port), time, d_options.rate, d_center)) {
                add_item_tag(port, tag);
            }
        }
        add_item_tag(0, nitems_written(0), usrp::settled_key(), pmt::PMT_T);
    }

    const options d_options;
    const double d_origin = std::floor(unix_time()); // times count from here, to stay exact
    arrival_clock d_clock;
    std::vector<tag_t> d_tags;
    std::uint64_t d_first_unread_tag = 0;
    double d_stale_until = 0; // a sample
    double d_fresh_at = 0;    // on the host's steady clock
    bool d_is_broken = true;  // samples are missing before the next
    double d_tagged_time = 0;
    std::int64_t d_passed = 0; // samples since that tag
    std::atomic<std::uint64_t> d_received = 0;

    std::mutex d_mutex;
    double d_center;
    bool d_has_started = false;
    bool d_held = false;
    bool d_tag_next = false;
    std::optional<double> d_retuned_at;
};

} // namespace

host_stamper::sptr host_stamper::make(const options& options)
{
    return gnuradio::make_block_sptr<host_stamper_impl>(options);
}

} // namespace gr::csl
