// The differences between PETSc's versions in the private fields of a KSP and a PC.
#pragma once

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

namespace splitkit::compat {

// PETSc 3.26 has no diagonal scaling, and keeps the states of a matrix together.
#if PETSC_VERSION_LT(3, 26, 0)
inline bool scalesDiagonally(KSP ksp) { return ksp->dscale; }
inline bool scalesDiagonally(PC pc) { return pc->diagonalscale; }
inline PetscObjectState &matrixStateAtSetUp(PC pc) { return pc->matstate; }
#else
inline bool scalesDiagonally(KSP) { return false; }
inline bool scalesDiagonally(PC) { return false; }
inline PetscObjectState &matrixStateAtSetUp(PC pc) { return pc->matstate.state; }
#endif

} // namespace splitkit::compat
