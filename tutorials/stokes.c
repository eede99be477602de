static const char help[] = "Solves Stokes flow on ever finer staggered grids, without naming the fields.\n\n";

#include "model.h"

#include <splitkit.h>

/* Cell (x, y) holds the velocities through its right and upper faces, and then its pressure. PETSc ignores an entry
   with a negative index, which stands for a value outside the box or in a wall. The top is open. */
static PetscInt Unknown(PetscInt m, PetscInt x, PetscInt y, PetscInt field) {
  if (x < 0 || y < 0 || x >= m || y >= m || (field == 0 && x == m - 1)) return -1;
  return 3 * (x + m * y) + field;
}

static PetscErrorCode CreateStokes(PetscInt m, Mat *A) {
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(3 * m * m, 7, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    const PetscInt field = row % 3, x = row / 3 % m, y = row / 3 / m;

    if (Unknown(m, x, y, field) < 0) {
      PetscCall(MatSetValue(*A, row, row, 1, INSERT_VALUES));
    } else if (field < 2) { /* -Laplace(u) + grad(p) */
      const PetscInt columns[] = {row,
                                  Unknown(m, x - 1, y, field),
                                  Unknown(m, x + 1, y, field),
                                  Unknown(m, x, y - 1, field),
                                  Unknown(m, x, y + 1, field),
                                  Unknown(m, x, y, 2),
                                  Unknown(m, x + 1 - field, y + field, 2)};
      const PetscScalar values[] = {4, -1, -1, -1, -1, -1, 1};
      PetscCall(MatSetValues(*A, 1, &row, 7, columns, values, INSERT_VALUES));
    } else { /* -div(u), with nothing on the diagonal */
      const PetscInt columns[] = {Unknown(m, x - 1, y, 0), Unknown(m, x, y, 0), Unknown(m, x, y - 1, 1),
                                  Unknown(m, x, y, 1)};
      const PetscScalar values[] = {1, -1, 1, -1};
      PetscCall(MatSetValues(*A, 1, &row, 4, columns, values, INSERT_VALUES));
    }
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(SplitKitRegister());
  for (PetscInt m = 24; m <= 96; m *= 2) {
    Mat A;
    KSP ksp;
    PC pc;

    PetscCall(CreateStokes(m, &A));
    /* The zeros on the diagonal tell which unknowns are pressures. */
    PetscCall(CreateSolver(A, KSPREFINEMENT, PCCOUPLED, &ksp, &pc));
    PetscCall(KSPSetFromOptions(ksp));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "m = %" PetscInt_FMT ": ", m));
    PetscCall(SolveForOnes(ksp));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(PetscFinalize());
  return 0;
}
