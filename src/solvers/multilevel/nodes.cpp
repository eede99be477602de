#include "solvers/multilevel/nodes.hpp"

#include "matrix/scaling/scaling.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "support/vectors.hpp"

namespace splitkit::multilevel {

namespace {

struct SpaceVectors {
  explicit SpaceVectors(MatNullSpace space) {
    if (space) SkCall(MatNullSpaceGetVecs(space, &hasConstant, &count, &vectors));
  }
  PetscInt dimension() const { return count + (hasConstant ? 1 : 0); }

  PetscBool hasConstant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec *vectors = nullptr;
};

/// The interpolation is real, so a complex vector gives two. Each is scaled to entries of at most one.
std::vector<std::vector<PetscReal>> realModesOf(const SpaceVectors &space, MPI_Comm comm, PetscInt rows) {
  std::vector<std::vector<PetscReal>> modes;
  if (space.hasConstant) modes.emplace_back(rows, 1.0);
  for (PetscInt k = 0; k < space.count; ++k) {
    const PetscReal largest = normOf(space.vectors[k], NORM_INFINITY);
    const ReadEntries entries(space.vectors[k]);
    for (const bool imaginary : {false, true}) {
      std::vector<PetscReal> mode(rows);
      for (PetscInt i = 0; i < rows; ++i)
        mode[i] = (imaginary ? PetscImaginaryPart(entries[i]) : PetscRealPart(entries[i])) / largest;
      if (onAnyRank(comm, std::any_of(mode.begin(), mode.end(), [](PetscReal v) { return std::abs(v) > 1e-8; })))
        modes.push_back(std::move(mode));
    }
  }
  return modes;
}

/// If assorted units on both sides keep the rows from nearly summing to zero, the smooth vector is not constant.
std::vector<std::vector<PetscReal>> modesOfUnits(Mat aij) {
  if (!hasAssortedUnits(aij)) return {};
  const LocalRows local(aij);
  const kernels::Csr own = local.own.csr();
  std::vector<PetscReal> mode(own.rows);
  for (int row = 0; row < own.rows; ++row) {
    const PetscReal diagonal = roughAbs(own.entry(row, row));
    mode[row] = diagonal > 0 ? 1 / std::sqrt(diagonal) : 0;
  }
  return {mode};
}

} // namespace

Nodes Nodes::of(Mat aij, Mat described) {
  Mat matrix = described ? described : aij;
  constexpr PetscInt rigidBodyModes = 6;
  const PetscInt rows = OwnedRows(matrix).count();
  PetscInt blockSize = 1;
  MatNullSpace near = nullptr, exact = nullptr;
  SkCall(MatGetBlockSize(matrix, &blockSize));
  SkCall(MatGetNearNullSpace(matrix, &near));
  SkCall(MatGetNullSpace(matrix, &exact));
  const PetscInt nullity = SpaceVectors(exact).dimension();
  const SpaceVectors space(near ? near : nullity >= blockSize && nullity <= rigidBodyModes ? exact : nullptr);

  Nodes nodes;
  nodes.size = static_cast<int>(blockSize);
  const bool onlyConstants = space.count == 0 && (blockSize == 1 || !space.hasConstant);
  if (onlyConstants && (blockSize > 1 || space.hasConstant)) return nodes;
  const auto modes = onlyConstants ? modesOfUnits(aij) : realModesOf(space, commOf(matrix), rows);
  nodes.modeCount = static_cast<int>(modes.size());
  nodes.modes.resize(modes.size() * rows);
  for (PetscInt i = 0; i < rows; ++i)
    for (std::size_t m = 0; m < modes.size(); ++m) nodes.modes[i * modes.size() + m] = modes[m][i];
  return nodes;
}

} // namespace splitkit::multilevel
