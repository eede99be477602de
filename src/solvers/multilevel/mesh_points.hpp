// Which unknowns of discontinuous elements lie at the same point of the mesh.
#pragma once

#include "matrix/system/system.hpp"

namespace splitkit::multilevel {

/// The number of the point of each owned row, on this rank. Nothing unless the system's nodes are elements whose
/// unknowns are tied by penalties. Collective.
std::optional<kernels::Buffer<int>> meshPointsOf(System &system);

} // namespace splitkit::multilevel
