// Telling a differential operator whose rows or columns each have a unit of their own from one in its natural units.
#pragma once

#include "matrix/system/units.hpp"

namespace splitkit {

/// Powers of the diagonal under which the rows come clearly nearer to summing to zero, or the couplings to being
/// mutual. Nothing if there are none. Collective.
std::optional<Units> assortedUnitsOf(Mat matrix, const RowSizes &sizes, const Fields &fields);

} // namespace splitkit
