// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sampler/sensing_matrix.h"

#include <array>
#include <optional>

namespace gr::csl::kernel {

/*!
 * \brief Tells whether sub-samples came from a sampler, and where in its period they start.
 *
 * Whatever the spectrum, the mean products of sub-samples, by place in the period and by lag, lie
 * in a small subspace that the sampler fixes. Wrong chips or a wrong offset put them outside it.
 * Noise alone fits any chips, so it tells nothing.
 */
class model_check
{
public:
    explicit model_check(const sampler& front_end);

    //! False if the subspace is so large that anything fits.
    bool can_tell() const { return d_basis.cols() > 0; }
    //! The sub-samples of an antenna that suffice.
    std::int64_t enough(int antennas) const;

    //! Takes a row for each antenna, which must last while it is asked about. False if they are too
    //! short, silent or not finite.
    bool measure(const std::vector<const sample*>& rows, Index count);
    //! The offset, of their first sub-sample in the period, that fits clearly better than this one.
    //! Given none, it must be clearly better than most.
    std::optional<int> better_offset(std::optional<int> assumed) const;
    enum class verdict { fits, cannot_tell, misfits };
    //! They misfit if they hold something that no spectrum explains at this offset.
    verdict judge(int offset) const;

private:
    using halves = std::array<Eigen::MatrixXcf, 2>; // each by place and lag
    struct split {
        double signal;      // the products' energy, less the white noise's and chance's
        double unexplained; // the part of that outside the subspace
        double deviation;   // of that, by chance
        bool is_significant() const;
    };

    halves correlate(Index delay) const;
    Eigen::VectorXcf shifted(const Eigen::MatrixXcf& products, int offset) const;
    split split_at(int offset) const;

    Index d_places;
    Index d_lags;
    Eigen::MatrixXcf d_basis;
    Eigen::VectorXcf d_white;
    std::vector<const sample*> d_rows;
    std::vector<float> d_scales;
    Index d_count = 0;
    halves d_products;
};

} // namespace gr::csl::kernel
