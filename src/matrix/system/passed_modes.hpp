// Handing the modes of a system to a matrix that is made of some of its rows.
#pragma once

#include "matrix/system/modes.hpp"

namespace splitkit {

/// Attaches them as the near null space, unless nothing is left of them. `sourceRows` has the row of the system for
/// each owned row of the target, or a negative number. Collective.
void passModesOn(const Modes &modes, const kernels::Buffer<int> &sourceRows, Mat target);

} // namespace splitkit
