// For the solvers that update the solution itself in every step.
#pragma once

#include <petsc/private/kspimpl.h>

namespace splitkit {

/// Their `buildsolution`. PETSc's default would apply the PC to the iterate if the side is right.
inline PetscErrorCode handOverIterate(KSP ksp, Vec target, Vec *solution) {
  if (solution) *solution = target ? target : ksp->vec_sol;
  return target ? VecCopy(ksp->vec_sol, target) : PetscErrorCode{};
}

} // namespace splitkit
