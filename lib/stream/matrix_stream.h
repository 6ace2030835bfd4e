// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/csl/guarded_block.h>
#include <gnuradio/csl/kernel/period_matrix.h>
#include <gnuradio/csl/period.h>

// Matrices travel as plain complex items with a tag on the first. They may be larger than the
// buffers, and no size wastes memory as a large odd-sized item would.
namespace gr::csl {

enum class matrix_kind : std::uint8_t { scm, subsamples };

//! Sends matrices from one output, over as many work calls as it takes.
class matrix_writer
{
public:
    matrix_writer(guarded_block& block, int port, matrix_kind kind);

    //! Call before the work call produces anything. The matrix must last until it is sent.
    void start(period when, const kernel::period_matrix& matrix);
    bool busy() const { return d_left > 0 && d_run == d_block.runs(); }
    //! Writes what fits, and tells the scheduler.
    void send(int room, gr_vector_void_star& output_items);

private:
    guarded_block& d_block;
    int d_port;
    matrix_kind d_kind;
    const gr_complex* d_next = nullptr;
    std::size_t d_left = 0;
    std::uint64_t d_run = 0;
};

//! Gathers the matrices that arrive on input 0.
class matrix_reader
{
public:
    matrix_reader(guarded_block& block, kernel::settings settings, matrix_kind kind);

    //! Consumes input. True if a matrix is now whole and not late; it lasts until the next call.
    //! \throws std::runtime_error if the input comes from the wrong block
    bool receive(int available, const gr_vector_const_void_star& input_items);

    const period& when() const { return d_when; }
    const kernel::period_matrix& matrix() const { return d_matrix; }

private:
    void read_header();

    guarded_block& d_block;
    kernel::settings d_settings;
    matrix_kind d_kind;
    std::vector<tag_t> d_tags;
    period d_when;
    kernel::period_matrix d_matrix;
    std::uint64_t d_skipped = 0;
    std::size_t d_left = 0;
    std::uint64_t d_run = 0;
};

} // namespace gr::csl
