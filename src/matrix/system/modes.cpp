#include "matrix/system/modes.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "matrix/system/modes_by_field.hpp"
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

/// The translations, and the rotations about the centre. Empty unless there is a point for each node of `nodeSize`
/// rows, or for each row. A row moves along `axisOf(row)`, if there is such an axis.
template <class AxisOf>
ModeList rigidMotionsOf(const Coordinates &given, int nodeSize, AxisOf axisOf, MPI_Comm comm, PetscInt rows) {
  const int dimension = given.dimension;
  const PetscInt rowsAtPoint = given.points() == rows ? 1 : nodeSize;
  if (dimension < 2 || dimension > 3 || onAnyRank(comm, given.points() * rowsAtPoint != rows)) return {};
  const auto at = [&](PetscInt row, int axis) { return given.values[row / rowsAtPoint * dimension + axis]; };
  std::array<PetscReal, 6> box;
  box.fill(-PETSC_MAX_REAL);
  for (PetscInt row = 0; row < rows; row += rowsAtPoint)
    for (int axis = 0; axis < dimension; ++axis) {
      box[axis] = std::max(box[axis], at(row, axis));
      box[3 + axis] = std::max(box[3 + axis], -at(row, axis));
    }
  box = reduced(comm, MPI_MAX, box);
  PetscReal width = 0;
  for (int axis = 0; axis < dimension; ++axis) width = std::max(width, box[axis] + box[3 + axis]);
  if (!PetscIsNormalReal(width)) return {};
  const auto offset = [&](PetscInt row, int axis) { return (2 * at(row, axis) - box[axis] + box[3 + axis]) / width; };

  ModeList modes(dimension * (dimension + 1) / 2, std::vector<PetscReal>(rows, 0.0));
  for (PetscInt row = 0; row < rows; ++row) {
    const int axis = axisOf(row);
    if (axis < dimension) modes[axis][row] = 1;
    for (int i = 0, rotation = dimension; i < dimension; ++i)
      for (int j = 0; j < i; ++j, ++rotation)
        modes[rotation][row] = axis == i ? offset(row, j) : axis == j ? -offset(row, i) : 0;
  }
  return modes;
}

Modes modesOf(const Given &given, const Fields *fields, int nodeSize, const PetscReal *units) {
  constexpr PetscInt rigidBodyModes = 6;
  MPI_Comm comm = commOf(given.matrix);
  const PetscInt rows = OwnedRows(given.matrix).count();
  MatNullSpace near = query(MatGetNearNullSpace, given.matrix), exact = query(MatGetNullSpace, given.matrix);
  const PetscInt nullity = SpaceVectors(exact).dimension();
  const SpaceVectors space(near ? near : nullity >= nodeSize && nullity <= rigidBodyModes ? exact : nullptr);

  ModeList list;
  if (space.count > 0 || (space.hasConstant && (nodeSize > 1 || onAnyRank(comm, units))))
    list = realModesOf(space, comm, rows);
  else if (given.coordinates && given.coordinates->dimension == nodeSize)
    list = rigidMotionsOf(
        *given.coordinates, fields ? fields->nodeSize : nodeSize,
        [&](PetscInt row) { return fields ? fields->of(row) : static_cast<int>(row % nodeSize); }, comm, rows);

  Modes modes{static_cast<int>(list.size()), Weights(list.size() * rows)};
  for (std::size_t m = 0; m < list.size(); ++m) {
    PetscReal largest = 0;
    for (PetscInt i = 0; i < rows && units; ++i) largest = std::max(largest, std::abs(list[m][i] /= units[i]));
    largest = reduced(comm, MPI_MAX, largest);
    for (PetscInt i = 0; i < rows; ++i) modes.values[i * list.size() + m] = list[m][i] / (largest > 0 ? largest : 1);
  }
  return modes;
}

} // namespace

Modes Modes::of(const Given &given, int nodeSize, const PetscReal *units) {
  return modesOf(given, nullptr, nodeSize, units);
}

Modes modesByField(const Given &given, const Fields &fields, int components, const PetscReal *units) {
  return modesOf(given, &fields, components, units);
}

} // namespace splitkit
