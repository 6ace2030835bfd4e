// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/math/linear_algebra.h"

#include <algorithm>

namespace gr::csl::kernel {

//! Why a period's own floor is not to be trusted. A later cause explains an earlier one.
enum class floor_fault { none, too_few_cells, too_full, filter_or_signal, lifted, coherent };

//! What is known against the floor that a period found alone. Densities are in squared full scale.
struct floor_verdict {
    void clear(Index cells)
    {
        fault = floor_fault::none;
        gain_changed = misfolded = false;
        floor.setZero(cells);
        lift.setZero(cells);
    }

    void distrust(floor_fault cause) { fault = std::max(fault, cause); }

    floor_fault fault = floor_fault::none;
    bool gain_changed = false; //!< a lift has just been accepted as the new floor
    bool misfolded = false;    //!< the band is too full to unmix, which leaves ghosts
    Eigen::ArrayXd floor;      //!< the true floor, where the fitted one holds a signal; or 0
    Eigen::ArrayXd lift;       //!< a cell's power over it, where the cell is surely in use; or 0
};

} // namespace gr::csl::kernel
