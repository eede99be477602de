// Telling a differential operator whose rows or columns each have a unit of their own from one in its natural units.
#pragma once

#include "matrix/system/units.hpp"

namespace splitkit {

/// How far the rows are from summing to zero, between 0 and 1, as a mean over a sample. With `fields`, only the entries
/// within a row's own field count. Collective.
PetscReal meanRowSum(Mat matrix, const RowSizes &sizes, const Fields *fields = nullptr);

/// Powers of the diagonal under which the rows come clearly nearer to summing to zero, or the couplings to being
/// mutual. Nothing if there are none. Collective.
std::optional<Units> assortedUnitsOf(Mat matrix, const RowSizes &sizes, const Fields &fields);

} // namespace splitkit
