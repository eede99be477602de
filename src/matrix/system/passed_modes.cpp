#include "matrix/system/passed_modes.hpp"

#include "support/collective.hpp"
#include "support/vectors.hpp"

namespace splitkit {

// PETSc wants them orthonormal. A mode that lives in the other rows, as a constant pressure may, drops out.
void passModesOn(const Modes &modes, const kernels::Buffer<int> &sourceRows, Mat target) {
  constexpr PetscReal dependent = 1e-6;
  std::vector<Owned<Vec>> basis;
  std::vector<Vec> vectors;
  for (int mode = 0; mode < modes.count; ++mode) {
    Owned<Vec> vector = vectorFor(target);
    std::transform(sourceRows.begin(), sourceRows.end(), WriteEntries(vector).data(),
                   [&](std::ptrdiff_t row) { return row < 0 ? 0 : modes.values[row * modes.count + mode]; });
    for (int pass = 0; pass < 2; ++pass)
      for (Vec earlier : vectors) SkCall(VecAXPY(vector, -query(VecDot, vector.get(), earlier), earlier));
    if (normOf(vector, NORM_INFINITY) < dependent) continue;
    SkCall(VecNormalize(vector, nullptr));
    vectors.push_back(vector);
    basis.push_back(std::move(vector));
  }
  if (vectors.empty()) return;
  Owned<MatNullSpace> space;
  SkCall(MatNullSpaceCreate(commOf(target), PETSC_FALSE, static_cast<PetscInt>(vectors.size()), vectors.data(),
                            space.out()));
  SkCall(MatSetNearNullSpace(target, space));
}

} // namespace splitkit
