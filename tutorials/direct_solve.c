static const char help[] = "Solves an indefinite system directly, for several frequencies on one pattern.\n\n";

#include "model.h"

#include <splitkit.h>

int main(int argc, char **argv) {
  const PetscInt m = 100;
  Mat A;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(SplitKitRegister());
  PetscCall(CreateConvectionDiffusion(m, 0, &A));
  /* The factors are in single precision, and each step of the refinement gains about as many digits as they have. */
  PetscCall(CreateSolver(A, KSPREFINEMENT, PCFRONTAL, &ksp, &pc));
  PetscCall(KSPSetFromOptions(ksp));

  /* The Helmholtz equation, with ever more waves. The pattern is analysed once, and only the numbers are new. */
  for (PetscInt shifts = 1; shifts <= 3; shifts++) {
    PetscCall(MatShift(A, -0.11));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "shifts = %" PetscInt_FMT ": ", shifts));
    PetscCall(SolveForOnes(ksp));
  }

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
