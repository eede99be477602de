// The physical fields among the unknowns of a system.
#pragma once

#include "support/owned.hpp"

#include <vector>

namespace splitkit {

/// The rows of each field: those of a MATNEST, else one for each row of the matrix's blocks, else those of the DM,
/// which may be null. Fewer than two if there are none. Give the application's matrix, since a copy as AIJ loses its
/// structure. Collective.
std::vector<Owned<IS>> fieldsOf(Mat matrix, DM dm);

} // namespace splitkit
