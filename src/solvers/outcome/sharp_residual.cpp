#include "solvers/outcome/sharp_residual.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/halo.hpp"
#include "petsc/ksp_state.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit {

void sharpenResidual(KSP ksp, Vec residual) {
  const KspState state = stateOf(ksp);
  Mat matrix = operatorOf(state.pc);
  if (state.transposed || !isAij(matrix)) return;
  const LocalRows local(matrix);
  const ReadEntries x(state.solution), b(state.rhs);
  const Halo halo(matrix, local.ghosts());
  std::vector<PetscScalar> ghosts(halo.ghosts().size());
  halo.toGhosts(x.data(), ghosts.data());
  const WriteEntries r(residual);
  for (PetscInt i = 0; i < r.size(); ++i) {
    long double real = PetscRealPart(b[i]), imaginary = PetscImaginaryPart(b[i]);
    const auto subtract = [&](PetscScalar entry, PetscScalar unknown) {
      const long double re = PetscRealPart(entry), im = PetscImaginaryPart(entry);
      real -= re * PetscRealPart(unknown);
      if (!PetscDefined(USE_COMPLEX)) return;
      real += im * PetscImaginaryPart(unknown);
      imaginary -= re * PetscImaginaryPart(unknown) + im * PetscRealPart(unknown);
    };
    local.own.csr().forEachEntry(i, [&](PetscInt j, PetscScalar entry) { subtract(entry, x[j]); });
    if (local.foreign.start)
      local.foreign.csr().forEachEntry(i, [&](PetscInt j, PetscScalar entry) { subtract(entry, ghosts[j]); });
    r[i] = scalarFrom(static_cast<PetscReal>(real), static_cast<PetscReal>(imaginary));
  }
}

} // namespace splitkit
