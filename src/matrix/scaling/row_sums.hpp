// Telling a differential operator in assorted units from one in its natural units, where the rows nearly sum to zero.
#pragma once

#include "kernels/csr.hpp"

namespace splitkit {

/// How far a sample of the rows is from summing to zero, between 0 and 1, once the columns are divided by this power of
/// the diagonal. It is 0 without rows.
PetscReal meanRowSum(const kernels::Csr &matrix, PetscReal power);

/// What a scaling has to bring that mean below, to be worth having.
inline PetscReal worthwhileRowSum(PetscReal unscaled) { return 0.5 * unscaled - 0.01; }

} // namespace splitkit
