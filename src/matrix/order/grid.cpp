#include "matrix/order/grid.hpp"

#include "matrix/storage/entries.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "support/collective.hpp"

#include <petscdmda.h>

#include <numeric>

namespace splitkit {

namespace {

constexpr const char *gridKey = "SplitKitGridPoints";

/// Looks for couplings that no stencil on the grid would make.
class StencilCheck {
public:
  explicit StencilCheck(const GridPoints &grid) : grid_(grid) {}

  void couple(const GridIndex &from, const GridIndex &to) {
    constexpr PetscInt widestStencil = 3;
    const int axesMoved = (from[0] != to[0]) + (from[1] != to[1]) + (from[2] != to[2]);
    for (int axis = 0; axis < 3; ++axis) {
      const PetscInt distance = std::abs(from[axis] - to[axis]);
      if (distance <= widestStencil) continue;
      if (grid_.size[axis] - distance > widestStencil) {
        if (!distant_) distant_ = describe(from, to);
      } else if (axesMoved == 1) {
        periodic_[axis] = 1;
      } else if (!wrapped_[axis]) {
        wrapped_[axis] = describe(from, to);
      }
    }
  }

  /// A coupling around the edge fits only if the axis is periodic; otherwise the lines are longer than was said.
  std::optional<std::string> misfit(MPI_Comm comm) const {
    const std::array<int, 3> periodic = reduced(comm, MPI_MAX, periodic_);
    std::optional<std::string> found = distant_;
    for (int axis = 0; axis < 3; ++axis)
      if (!found && !periodic[axis]) found = wrapped_[axis];
    return firstMessage(comm, found);
  }

private:
  static std::string describe(const GridIndex &from, const GridIndex &to) {
    const auto text = [](const GridIndex &p) {
      return format("(%" PetscInt_FMT ", %" PetscInt_FMT ", %" PetscInt_FMT ")", p[0], p[1], p[2]);
    };
    return text(from) + " and " + text(to);
  }

  const GridPoints &grid_;
  std::optional<std::string> distant_;
  std::array<std::optional<std::string>, 3> wrapped_;
  std::array<int, 3> periodic_{};
};

std::optional<std::string> distantCoupling(Mat aij, const GridPoints &grid) {
  const LocalRows rows(aij);
  std::vector<GridIndex> points(rows.own.rows + rows.foreign.columns);
  for (PetscInt i = 0; i < rows.own.rows; ++i) points[i] = grid.pointOf(grid.unknowns[i]);
  for (PetscInt k = 0; k < rows.foreign.columns; ++k) points[rows.own.rows + k] = grid.pointOf(rows.globalColumn[k]);
  StencilCheck check(grid);
  for (PetscInt i = 0; i < rows.own.rows; ++i)
    forEachLocalEntry(rows, i, [&](std::ptrdiff_t j, PetscScalar value) {
      if (value != PetscScalar(0)) check.couple(points[i], points[j]);
    });
  return check.misfit(commOf(aij));
}

std::optional<GridPoints> pointsOfDmda(DM dm, Mat matrix) {
  if (!dm || !hasType(dm, DMDA)) return std::nullopt;
  DMDALocalInfo info;
  SkCall(DMDAGetLocalInfo(dm, &info));
  const PetscInt rows = OwnedRows(matrix).count();
  if (rankCount(commOf(dm)) != rankCount(commOf(matrix)) ||
      onAnyRank(commOf(matrix), rows != info.xm * info.ym * info.zm * info.dof))
    return std::nullopt;

  GridPoints grid{{info.mx, info.my, info.mz}, info.dof, {}, false};
  grid.unknowns.reserve(rows);
  for (PetscInt k = info.zs; k < info.zs + info.zm; ++k)
    for (PetscInt j = info.ys; j < info.ys + info.ym; ++j)
      for (PetscInt i = info.xs * info.dof; i < (info.xs + info.xm) * info.dof; ++i)
        grid.unknowns.push_back(i + info.dof * info.mx * (j + info.my * k));
  return grid;
}

} // namespace

GridPoints GridPoints::reducedTo(const std::vector<PetscInt> &rows) const {
  GridPoints rest{size, unknownsPerPoint, {}, true};
  rest.unknowns.reserve(rows.size());
  for (const PetscInt row : rows) rest.unknowns.push_back(unknowns[row]);
  return rest;
}

std::string describeGrid(const GridIndex &size) {
  const std::string plane = std::to_string(size[0]) + "," + std::to_string(size[1]);
  return size[2] == 1 ? plane : plane + "," + std::to_string(size[2]);
}

GridPoints naturalPoints(Mat matrix, const GridIndex &size) {
  const OwnedRows owned(matrix);
  GridPoints grid{size, 1, std::vector<PetscInt>(owned.count()), false};
  std::iota(grid.unknowns.begin(), grid.unknowns.end(), owned.first);
  return grid;
}

GridPoints pointsOfGivenGrid(Mat aij, const GridIndex &size, const std::string &option) {
  GridPoints grid = naturalPoints(aij, size);
  const PetscInt order = OwnedRows(aij).total;
  SkCall(MatGetBlockSize(aij, &grid.unknownsPerPoint));
  const double points = 1.0 * size[0] * size[1] * size[2];
  // The blocks may be there for the sake of the format alone.
  if (points == order) grid.unknownsPerPoint = 1;
  SkCheck(points * grid.unknownsPerPoint == order, commOf(aij), PETSC_ERR_ARG_SIZ,
          "The grid of %s %s does not fit the matrix: it has %.0f points, and the matrix has %" PetscInt_FMT
          " rows with block size %" PetscInt_FMT ". Count the points that have unknowns, and make the block size the "
          "number of unknowns at a point",
          option.c_str(), describeGrid(size).c_str(), points, order, grid.unknownsPerPoint);
  if (const auto coupling = distantCoupling(aij, grid))
    SkRaise(
        commOf(aij), PETSC_ERR_ARG_INCOMP,
        "The grid of %s %s does not fit the matrix, which would couple the distant points %s. Give the sizes in the "
        "order nx,ny,nz, for rows numbered with x fastest",
        option.c_str(), describeGrid(size).c_str(), coupling->c_str());
  return grid;
}

std::optional<GridPoints> pointsKnownTo(PC pc) {
  Mat matrix = nullptr;
  DM ofMatrix = nullptr, ofSolver = nullptr;
  SkCall(PCGetOperators(pc, nullptr, &matrix));
  if (const auto *grid = attached<GridPoints>(asObject(matrix), gridKey)) return *grid;
  SkCall(MatGetDM(matrix, &ofMatrix));
  SkCall(PCGetDM(pc, &ofSolver));
  if (auto grid = pointsOfDmda(ofMatrix, matrix)) return grid;
  return pointsOfDmda(ofSolver, matrix);
}

void attachGrid(Mat matrix, GridPoints grid) { attachment<GridPoints>(asObject(matrix), gridKey) = std::move(grid); }

} // namespace splitkit
