#include "solvers/schur/reduction.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

/// Makes the vector a unit one orthogonal to the basis, and to the constants if asked. False if it lay in their span.
bool orthonormalise(Vec vector, const std::vector<Vec> &basis, bool againstConstants) {
  const PetscReal before = normOf(vector);
  PetscInt size = 0;
  SkCall(VecGetSize(vector, &size));
  for (int pass = 0; pass < 2; ++pass) {
    PetscScalar component = 0;
    if (againstConstants) {
      SkCall(VecSum(vector, &component));
      SkCall(VecShift(vector, -component / static_cast<PetscReal>(size)));
    }
    for (Vec other : basis) {
      SkCall(VecDot(vector, other, &component));
      SkCall(VecAXPY(vector, -component, other));
    }
  }
  const PetscReal after = normOf(vector);
  if (!(after > PETSC_SQRT_MACHINE_EPSILON * before)) return false;
  SkCall(VecScale(vector, 1 / after));
  return true;
}

} // namespace

Reduction::Reduction(Mat aij, const NodeGraph &graph, const Colouring &colouring)
    : layout_(static_cast<int>(graph.rows.own.rows), static_cast<int>(graph.rows.foreign.columns), nullptr),
      partition_(graph, colouring), elimination_(partition_, graph.rows) {
  if (!elimination_.fill(aij))
    throw NumericalFailure(PC_SETUP_ERROR, "The red points are coupled, or have weak pivots.");
  complement_ = std::make_unique<SchurComplement>(partition_, elimination_.multipliers(), aij);
  SkCall(MatCreateVecs(matrix(), solution_.out(), rhs_.out()));

  reducedSize_ = OwnedRows(matrix()).total;
  description_ = format("%" PetscInt_FMT " unknowns reduced to %" PetscInt_FMT " (%s", OwnedRows(aij).total,
                        reducedSize_, colouring.bipartite ? "red-black colouring" : "independent set");
  if (graph.nodeSize > 1) description_ += format("; nodes of %d unknowns", graph.nodeSize);
  if (colouring.heldBack > 0)
    description_ += format("; %" PetscInt_FMT " kept black for a weak diagonal or a long row", colouring.heldBack);
  description_ += ")";
}

bool Reduction::refill(Mat aij) {
  if (!elimination_.fill(aij)) return false;
  complement_->refill(aij);
  return true;
}

Owned<MatNullSpace> Reduction::blackPartOf(MatNullSpace space) const {
  if (!space || reducedSize_ == 0) return {};
  PetscBool hasConstants = PETSC_FALSE;
  PetscInt count = 0;
  const Vec *vectors = nullptr;
  SkCall(MatNullSpaceGetVecs(space, &hasConstants, &count, &vectors));
  std::vector<Owned<Vec>> parts;
  std::vector<Vec> basis;
  for (PetscInt k = 0; k < count; ++k) {
    Vec part = parts.emplace_back(vectorLike(rhs_));
    {
      const ReadEntries from(vectors[k]);
      const WriteEntries to(part);
      for (PetscInt i = 0; i < to.size(); ++i) to[i] = from[partition_.black.rows[i]];
    }
    if (orthonormalise(part, basis, hasConstants)) basis.push_back(part);
  }
  Owned<MatNullSpace> result;
  SkCall(MatNullSpaceCreate(partition_.comm, hasConstants, static_cast<PetscInt>(basis.size()), basis.data(),
                            result.out()));
  return result;
}

void Reduction::inheritNullSpaces(Mat original) {
  const auto inherit = [&](auto get, auto set) {
    MatNullSpace space = nullptr;
    SkCall(get(original, &space));
    SkCall(set(matrix(), blackPartOf(space)));
  };
  inherit(MatGetNullSpace, MatSetNullSpace);
  inherit(MatGetTransposeNullSpace, MatSetTransposeNullSpace);
  inherit(MatGetNearNullSpace, MatSetNearNullSpace);
}

} // namespace splitkit
