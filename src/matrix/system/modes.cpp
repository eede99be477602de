#include "matrix/system/modes.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

using ModeList = std::vector<std::vector<PetscReal>>;

struct SpaceVectors {
  explicit SpaceVectors(MatNullSpace space) {
    if (space) SkCall(MatNullSpaceGetVecs(space, &hasConstant, &count, &vectors));
  }
  PetscInt dimension() const { return count + (hasConstant ? 1 : 0); }

  PetscBool hasConstant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec *vectors = nullptr;
};

/// A complex vector gives two. Each is scaled to entries of at most one.
ModeList realModesOf(const SpaceVectors &space, MPI_Comm comm, PetscInt rows) {
  ModeList modes;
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

/// The translations, and the rotations about the centre. Empty unless each node has one unknown for each direction.
ModeList rigidMotionsOf(const Coordinates &given, int nodeSize, MPI_Comm comm, PetscInt rows) {
  const int dimension = given.dimension;
  const PetscInt nodes = rows / nodeSize, step = given.points() == nodes ? 1 : nodeSize;
  if (dimension < 2 || dimension > 3 || nodeSize != dimension || onAnyRank(comm, given.points() != step * nodes))
    return {};
  const auto at = [&](PetscInt node, int axis) { return given.values[node * step * dimension + axis]; };
  std::array<PetscReal, 6> box;
  box.fill(-PETSC_MAX_REAL);
  for (PetscInt node = 0; node < nodes; ++node)
    for (int axis = 0; axis < dimension; ++axis) {
      box[axis] = std::max(box[axis], at(node, axis));
      box[3 + axis] = std::max(box[3 + axis], -at(node, axis));
    }
  box = reduced(comm, MPI_MAX, box);
  PetscReal width = 0;
  for (int axis = 0; axis < dimension; ++axis) width = std::max(width, box[axis] + box[3 + axis]);
  if (!PetscIsNormalReal(width)) return {};
  const auto offset = [&](PetscInt node, int axis) { return (2 * at(node, axis) - box[axis] + box[3 + axis]) / width; };

  ModeList modes(dimension * (dimension + 1) / 2, std::vector<PetscReal>(rows, 0.0));
  for (PetscInt node = 0; node < nodes; ++node)
    for (int i = 0, rotation = dimension; i < dimension; ++i) {
      modes[i][node * dimension + i] = 1;
      for (int j = 0; j < i; ++j, ++rotation) {
        modes[rotation][node * dimension + i] = offset(node, j);
        modes[rotation][node * dimension + j] = -offset(node, i);
      }
    }
  return modes;
}

} // namespace

Modes Modes::of(const Given &given, int nodeSize, const PetscReal *units) {
  constexpr PetscInt rigidBodyModes = 6;
  MPI_Comm comm = commOf(given.matrix);
  const PetscInt rows = OwnedRows(given.matrix).count();
  MatNullSpace near = query(MatGetNearNullSpace, given.matrix), exact = query(MatGetNullSpace, given.matrix);
  const PetscInt nullity = SpaceVectors(exact).dimension();
  const SpaceVectors space(near ? near : nullity >= nodeSize && nullity <= rigidBodyModes ? exact : nullptr);

  ModeList list;
  if (space.count > 0 || (space.hasConstant && (nodeSize > 1 || onAnyRank(comm, units))))
    list = realModesOf(space, comm, rows);
  else if (given.coordinates)
    list = rigidMotionsOf(*given.coordinates, nodeSize, comm, rows);

  Modes modes{static_cast<int>(list.size()), Weights(list.size() * rows)};
  for (std::size_t m = 0; m < list.size(); ++m) {
    PetscReal largest = 0;
    for (PetscInt i = 0; i < rows && units; ++i) largest = std::max(largest, std::abs(list[m][i] /= units[i]));
    largest = reduced(comm, MPI_MAX, largest);
    for (PetscInt i = 0; i < rows; ++i) modes.values[i * list.size() + m] = list[m][i] / (largest > 0 ? largest : 1);
  }
  return modes;
}

} // namespace splitkit
