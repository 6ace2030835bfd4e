// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/matrix_stream.h"

#include "stream/keys.h"

#include <algorithm>
#include <cstring>

namespace gr::csl {

namespace {

// Room for several matrices of the usual sizes, so that the stages do not run in lockstep.
// Their tags, which hold the sketches, last as long as the items, so it is no larger than that.
long buffer_items(matrix_kind kind)
{
    return kind == matrix_kind::scm ? 1 << 16 : 1 << 14;
}

// Raw bytes, because this tag only passes between neighbouring blocks of one program.
struct header {
    matrix_kind kind;
    std::size_t items;
    kernel::period_facts facts;
};

} // namespace

matrix_writer::matrix_writer(guarded_block& block, int port, matrix_kind kind)
    : d_block(block), d_port(port), d_kind(kind)
{
    block.set_min_output_buffer(port, buffer_items(kind));
}

void matrix_writer::start(period when, const kernel::period_matrix& matrix)
{
    if (when.deadline) { // only waiting counts, or a slow stage would starve the next
        when.allow_until_late();
    }
    d_run = d_block.runs();
    d_next = matrix.values.data();
    d_left = matrix.values.size();
    const header head{d_kind, d_left, matrix.facts};
    tag_t tag;
    tag.offset = d_block.nitems_written(d_port);
    tag.key = keys::csl_matrix();
    tag.value = pmt::make_tuple(when.to_pmt(),
                                pmt::make_blob(&head, sizeof head),
                                pmt::init_c32vector(matrix.sketch.size(), matrix.sketch));
    d_block.add_item_tag(d_port, tag);
}

void matrix_writer::send(int room, gr_vector_void_star& output_items)
{
    if (busy()) {
        const std::size_t count = std::min<std::size_t>(d_left, room);
        std::copy_n(d_next, count, static_cast<gr_complex*>(output_items[d_port]));
        d_next += count;
        d_left -= count;
        d_block.produce(d_port, static_cast<int>(count));
    }
}

matrix_reader::matrix_reader(guarded_block& block, kernel::settings settings, matrix_kind kind)
    : d_block(block), d_settings(std::move(settings)), d_kind(kind)
{
}

bool matrix_reader::receive(int available, const gr_vector_const_void_star& input_items)
{
    if (available == 0) {
        return false;
    }
    if (d_left == 0 || d_run != d_block.runs()) {
        read_header();
    }
    const std::size_t count = std::min<std::size_t>(d_left, available);
    std::copy_n(static_cast<const gr_complex*>(input_items[0]),
                count,
                &d_matrix.values[d_matrix.values.size() - d_left]);
    d_left -= count;
    d_block.consume(0, static_cast<int>(count));
    if (d_left > 0) {
        return false;
    }
    if (d_when.is_late()) {
        ++d_skipped;
        return false;
    }
    d_when.dropped += d_skipped;
    return true;
}

void matrix_reader::read_header()
{
    const std::uint64_t at = d_block.nitems_read(0);
    d_block.get_tags_in_range(d_tags, 0, at, at + 1, keys::csl_matrix());
    header head{};
    const bool tagged =
        !d_tags.empty() && pmt::blob_length(pmt::tuple_ref(d_tags.front().value, 1)) == sizeof head;
    if (tagged) {
        std::memcpy(&head, pmt::blob_data(pmt::tuple_ref(d_tags.front().value, 1)), sizeof head);
    }
    if (!tagged || head.kind != d_kind) {
        throw std::runtime_error(d_kind == matrix_kind::scm
                                     ? "the input is not an SCM: connect an SCM Accumulator to it"
                                     : "the input is not clean sub-samples: connect the first "
                                       "output of a CSL Subspace block to it");
    }
    d_when = period::from_pmt(pmt::tuple_ref(d_tags.front().value, 0), d_settings);
    d_skipped = d_run == d_block.runs() ? d_skipped : 0;
    d_when.run = d_run = d_block.runs();
    d_matrix.facts = head.facts;
    std::size_t sketched = 0;
    const gr_complex* sketch =
        pmt::c32vector_elements(pmt::tuple_ref(d_tags.front().value, 2), sketched);
    d_matrix.sketch.assign(sketch, sketch + sketched);
    d_matrix.values.resize(head.items);
    d_left = head.items;
}

} // namespace gr::csl
