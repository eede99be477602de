// The solve for vectors that cannot be packed, since they give no array.
#pragma once

#include <petscksp.h>

namespace splitkit::refinement {

/// GCR through PETSc's operations on vectors. It uses one work vector of the KSP, and sets its reason. Collective.
void solveByPlainGcr(KSP ksp, PetscInt restart);

} // namespace splitkit::refinement
